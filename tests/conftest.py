import signal

import pytest


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_heard():
    """A suite that is started in the background inherits an ignored SIGINT, as do its children."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
