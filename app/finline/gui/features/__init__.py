"""Each module adds one job's panes, tools and actions to the window."""
