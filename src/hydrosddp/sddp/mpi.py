"""A team of MPI ranks. It needs the optional library mpi4py."""

import sys
from collections.abc import Callable
from typing import Any

from mpi4py import MPI
from threadpoolctl import threadpool_limits

from hydrosddp.sddp.team import Item, Result, Team


class Ranks(Team):
    def __init__(self, communicator: Any) -> None:
        super().__init__(communicator.rank, communicator.size)
        self._communicator = communicator

    def to_all(self, item: Item) -> list[Item]:
        return self._communicator.allgather(item)


def run_on_ranks(work: Callable[[Team], Result], most: int) -> Result:
    """Run `work` on the first `most` ranks. It returns on rank 0 alone, and the others exit."""
    world = MPI.COMM_WORLD
    communicator = world.Split(int(world.rank >= most), world.rank)
    if world.rank < most:
        with threadpool_limits(1):
            result = work(Ranks(communicator))
    if world.rank > 0:
        sys.exit(0)
    return result
