"""Side panels and dialogs."""
