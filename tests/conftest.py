import signal

import pytest


@pytest.fixture
def _ctrl_c_works():
    """A process that is started in the background ignores SIGINT."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
