"""Tracking filters. They know nothing of whales: models are passed in."""
