import gc
import threading

import pytest

from tests.gui.analyst import Analyst


@pytest.fixture
def analyst(qtbot):
    """A person at a new window. No thread may outlive the window."""
    threads = set(threading.enumerate())
    gc.disable()  # As in the program: only the GUI thread may collect Qt objects.
    analyst = Analyst(qtbot)
    yield analyst
    analyst.quit()
    gc.collect()
    gc.enable()
    assert not [t for t in set(threading.enumerate()) - threads if "_drive" in t.name]
