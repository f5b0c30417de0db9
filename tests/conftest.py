import multiprocessing

import pytest


@pytest.fixture(params=["fork", "spawn"])
def start_method(request):
    """Linux forks its workers, and macOS spawns them."""
    multiprocessing.set_start_method(request.param, force=True)
    yield
    multiprocessing.set_start_method(None, force=True)
