"""Seeded scenes with known truth."""
