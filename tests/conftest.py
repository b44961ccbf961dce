import os
from pathlib import Path

import pytest

from finline.simulate.dolphinarium import Dolphinarium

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


@pytest.fixture(scope="session")
def pool():
    return Dolphinarium(duration_s=20, seed=0, size_px=(480, 304))


@pytest.fixture(scope="session")
def pool_video(pool, tmp_path_factory):
    path = tmp_path_factory.mktemp("pool") / "pool.mp4"
    list(pool.write(path))
    return path
