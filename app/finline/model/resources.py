from pathlib import Path


def resource_path(*parts: str) -> Path:
    """A file under resources/, which lies inside an installed package but beside a checkout."""
    package = Path(__file__).resolve().parents[1]
    installed = package / "resources"
    folder = installed if installed.is_dir() else package.parents[1] / "resources"
    return folder.joinpath(*parts)
