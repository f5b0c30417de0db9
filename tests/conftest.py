import gc
import multiprocessing
from collections import Counter

import pytest

from hydrosddp.cli import OBJECTS_BETWEEN_SWEEPS
from hydrosddp.lp.batch import loop
from hydrosddp.lp.batch.basis import FORMS


def pytest_addoption(parser):
    parser.addoption("--spawn", action="store_true", help="start all workers as Windows does")


def pytest_configure(config):
    gc.set_threshold(OBJECTS_BETWEEN_SWEEPS)  # as the command does
    if config.getoption("--spawn"):
        multiprocessing.set_start_method("spawn", force=True)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    cases = Counter()
    for item in items:
        if sampled := item.get_closest_marker("sampled"):
            if cases[item.function] % sampled.kwargs["every"]:
                item.add_marker(pytest.mark.long)
            cases[item.function] += 1


@pytest.fixture(
    params=[m for m in ("fork", "spawn") if m in multiprocessing.get_all_start_methods()]
)
def start_method(request):
    """Linux forks its workers, and macOS and Windows spawn them."""
    before = multiprocessing.get_start_method(allow_none=True)
    multiprocessing.set_start_method(request.param, force=True)
    yield
    multiprocessing.set_start_method(before, force=True)


@pytest.fixture(params=FORMS, ids=lambda form: form.__name__)
def basis_form(request, monkeypatch):
    monkeypatch.setattr(loop, "fastest_form", lambda *_: request.param)
