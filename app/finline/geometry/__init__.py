"""Hydrophone arrays, the fisheye camera and the basin."""
