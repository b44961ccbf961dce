"""Finline: track, check and annotate toothed whales in sound and video."""
