import gc
import multiprocessing

import pytest
from threadpoolctl import threadpool_limits


def pytest_collection_finish():
    """Tests run side by side, so threads only fight. Sweeps over the libraries find no garbage."""
    threadpool_limits(1)
    gc.set_threshold(50_000, 20, 100)


@pytest.fixture(params=["fork", "spawn"])
def start_method(request):
    """Linux forks its workers, and macOS spawns them."""
    multiprocessing.set_start_method(request.param, force=True)
    yield
    multiprocessing.set_start_method(None, force=True)
