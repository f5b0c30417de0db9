import multiprocessing

import pytest

from hydrosddp.lp.batch import loop
from hydrosddp.lp.batch.basis import FORMS


@pytest.fixture(params=["fork", "spawn"])
def start_method(request):
    """Linux forks its workers, and macOS spawns them."""
    multiprocessing.set_start_method(request.param, force=True)
    yield
    multiprocessing.set_start_method(None, force=True)


@pytest.fixture(params=FORMS, ids=lambda form: form.__name__)
def basis_form(request, monkeypatch):
    monkeypatch.setattr(loop, "fastest_form", lambda *_: request.param)
