"""Panes that draw media and tracks."""
