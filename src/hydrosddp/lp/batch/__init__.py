"""The batch loop: a compiled dual simplex, for stages too small to be worth a library call."""

from hydrosddp.lp.batch.loop import BatchLoop

__all__ = ["BatchLoop"]
