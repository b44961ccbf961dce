import os
from pathlib import Path

import pytest

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings and labels, which is not part of the project."""
    folder = os.environ.get("FINLINE_TEST_DATA")
    if not folder:
        pytest.skip("FINLINE_TEST_DATA does not name the folder of real data")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """Keep preferences, caches and journals out of the developer's own."""
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("FINLINE_HOME", str(folder))
    return folder
