class FinlineError(Exception):
    """A problem that the user can act on. The message is one line, and is shown as it is."""
