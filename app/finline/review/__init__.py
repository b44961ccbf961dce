"""Scoring, tracing, linking and finding likely errors."""
