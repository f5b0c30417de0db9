"""Streams the batches of a simulation into one Parquet file per table."""

from contextlib import ExitStack
from pathlib import Path

import pyarrow.parquet as pq

from hydrosddp.simulation.simulator import Batch, Simulator
from hydrosddp.storage import replacing, to_arrow


def write_simulation(simulator: Simulator, folder: Path, workers: int) -> None:
    writers: dict[str, pq.ParquetWriter] = {}
    with replacing(folder) as draft, ExitStack() as files:
        draft.mkdir()

        def keep(batch: Batch) -> None:
            for name, frame in batch.items():
                table = to_arrow(frame)
                if name not in writers:
                    writer = pq.ParquetWriter(
                        draft / f"{name}.parquet", table.schema, compression="zstd"
                    )
                    writers[name] = files.enter_context(writer)
                writers[name].write_table(table)

        simulator.run(keep, workers)
