import multiprocessing

import pytest

from hydrosddp.lp.batch import loop
from hydrosddp.lp.batch.basis import FORMS


def pytest_addoption(parser):
    parser.addoption("--spawn", action="store_true", help="start all workers as Windows does")


def pytest_configure(config):
    if config.getoption("--spawn"):
        multiprocessing.set_start_method("spawn", force=True)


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
