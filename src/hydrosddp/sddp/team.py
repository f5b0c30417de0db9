"""Workers that all run the same function, each on its share, and pool what they find."""

import gc
import multiprocessing
import os
import pickle
import select
import signal
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from functools import lru_cache
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from hydrosddp.errors import RunError

CAN_FORK = sys.platform == "linux" and hasattr(os, "fork")  # macOS has it, but not safely
CAN_WAIT_AWAKE = hasattr(select, "poll") and hasattr(os, "sched_yield")
AWAKE_SECONDS = 0.005
BUFFERED_BYTES = 4000  # two such messages fit any pipe, so both ends can send before they read
Result = TypeVar("Result")
Item = TypeVar("Item")


@dataclass(frozen=True)
class _Failure:
    error: Exception


class Team:
    """Rank 0 leads: it has a pipe to every other worker."""

    def __init__(self, rank: int = 0, size: int = 1, pipes: Sequence[Connection] = ()) -> None:
        self.rank, self.size, self._pipes = rank, size, pipes

    def share(self, count: int) -> range:
        """This worker's run of `count` tasks. Runs follow each other in the order of ranks."""
        return range(-(-count * self.rank // self.size), -(-count * (self.rank + 1) // self.size))

    def to_leader(self, item: Item) -> list[Item]:
        """Every worker's item, by rank, for the leader; nothing for the others."""
        if self.rank == 0:
            return [item, *map(_receive, self._pipes)]
        self._pipes[0].send_bytes(pickle.dumps(item))
        return []

    def to_all(self, item: Item) -> list[Item]:
        """Every worker's item, by rank."""
        if self.rank > 0:
            self.to_leader(item)
            others = _receive(self._pipes[0])
            return [*others[: self.rank], item, *others[self.rank :]]
        if self.size == 2:
            return self._swapped(item)
        items = self.to_leader(item)
        for rank, pipe in enumerate(self._pipes, start=1):
            _tell(pipe, pickle.dumps(items[:rank] + items[rank + 1 :]))
        return items

    def _swapped(self, item: Item) -> list[Item]:
        """The other worker needs only the leader's item, so that need not wait for its own."""
        message = pickle.dumps([item])
        if at_once := len(message) <= BUFFERED_BYTES:
            _tell(self._pipes[0], message)
        items = self.to_leader(item)
        if not at_once:
            _tell(self._pipes[0], message)
        return items


Crew = Callable[[Callable[[Team], Any], int], Any]  # runs work on a team of at most so many


def run_as_team(
    work: Callable[[Team], Result], size: int, lead: Callable[[Team], Result] | None = None
) -> Result:
    """Run `work` in `size - 1` more processes, and here too, unless the leader has `lead` to run.

    Returns the leader's result. Where processes are spawned, `work` is pickled.
    """
    chosen = multiprocessing.get_start_method(allow_none=True)
    context: Any = multiprocessing.get_context(chosen or ("fork" if CAN_FORK else "spawn"))
    pipes: list[Connection] = []
    workers = []
    gc.freeze()  # else collections would sweep the models, and each worker would copy them
    # Threads in the linear algebra library would fight the workers, and change the last bits.
    with _one_thread():
        try:
            for rank in range(1, size):
                near, far = context.Pipe()
                pipes.append(near)
                worker = context.Process(target=_follow, args=(work, rank, size, far, pipes))
                with far:
                    worker.start()
                workers.append(worker)
            return (lead or work)(Team(0, size, pipes))
        finally:
            gc.unfreeze()
            for worker in workers:
                worker.kill()
                worker.join()


def _one_thread() -> AbstractContextManager:
    return _thread_pools(len(sys.modules)).limit(limits=1)


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """The search takes longer than a small study, and only an import can bring a new pool."""
    return ThreadpoolController()


def _follow(
    work: Callable[[Team], Any], rank: int, size: int, pipe: Connection, others: list[Connection]
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the leader ends its workers
    for inherited in others:
        inherited.close()  # else a killed leader's pipes would never look closed
    try:
        with _one_thread():
            work(Team(rank, size, [pipe]))
    except Exception as error:
        with suppress(OSError):
            pipe.send(_Failure(_fit_to_send(error)))


def _fit_to_send(error: Exception) -> Exception:
    trace = "".join(traceback.format_exception(error))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        return RunError(f"A worker process failed:\n{trace}")
    error.add_note(f"In a worker process:\n{trace}")
    return error


def _tell(pipe: Connection, message: bytes) -> None:
    with suppress(ConnectionError):  # the next receive says what became of the worker
        pipe.send_bytes(message)


def _wait_awake(pipe: Connection) -> None:
    """For a moment, since a stage can take less time than waking a process does."""
    watch, deadline = select.poll(), time.perf_counter() + AWAKE_SECONDS
    watch.register(pipe, select.POLLIN)
    while not watch.poll(0) and time.perf_counter() < deadline:
        os.sched_yield()


def _receive(pipe: Connection) -> Any:
    if CAN_WAIT_AWAKE:
        _wait_awake(pipe)
    try:
        item = pipe.recv()
    except (EOFError, ConnectionError):
        raise RunError(
            "A worker process died, perhaps for lack of memory. Try fewer cores. Off Linux, a "
            'script must call hydrosddp under `if __name__ == "__main__":`.'
        ) from None
    if isinstance(item, _Failure):
        raise item.error
    return item
