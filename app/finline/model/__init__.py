"""Tracks, layers, the project, edits and their history."""
