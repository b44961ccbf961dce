"""Where Finline keeps its own files. `FINLINE_HOME` moves them all into one folder."""

import os
from pathlib import Path

import platformdirs


def cache_folder(name: str) -> Path:
    """For what can be computed again."""
    return _folder(platformdirs.user_cache_path("finline", appauthor=False), "cache", name)


def data_folder(name: str) -> Path:
    """For what cannot: journals, presets, preferences and logs."""
    return _folder(platformdirs.user_data_path("finline", appauthor=False), "data", name)


def _folder(usual: Path, kind: str, name: str) -> Path:
    home = os.environ.get("FINLINE_HOME")
    folder = (Path(home, kind) if home else usual) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder
