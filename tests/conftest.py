import signal

import pytest


@pytest.fixture
def _ctrl_c_works():
    """A process that is started in the background ignores SIGINT."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def pytest_collection_modifyitems(items):
    """The longest test goes first, so that parallel workers finish together."""
    items.sort(key=lambda item: item.path.name != "test_cpp.py")
