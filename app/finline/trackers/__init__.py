"""The four pipelines, their settings, and one registry."""
