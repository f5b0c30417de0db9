"""Streams the batches of a simulation into one Parquet file per table."""

from contextlib import ExitStack
from pathlib import Path

import pyarrow.parquet as pq

from hydrosddp.simulation.layout import FORMS
from hydrosddp.simulation.simulator import Simulator
from hydrosddp.simulation.tables import Batch
from hydrosddp.storage import replacing, to_arrow

# Dictionaries and statistics on the other columns would take most of the time, and save nothing.
KEYS = ["scenario", "stage", "step", "price_state", *{k for f in FORMS.values() for k in f.entity}]


def write_simulation(simulator: Simulator, folder: Path, workers: int) -> None:
    writers: dict[str, pq.ParquetWriter] = {}
    with replacing(folder) as draft, ExitStack() as files:
        draft.mkdir()

        def keep(batch: Batch) -> None:
            for name, frame in batch.items():
                table = to_arrow(frame)
                if name not in writers:
                    writer = pq.ParquetWriter(
                        draft / f"{name}.parquet",
                        table.schema,
                        compression="zstd",
                        use_dictionary=KEYS,
                        write_statistics=KEYS,
                    )
                    writers[name] = files.enter_context(writer)
                writers[name].write_table(table, row_group_size=max(len(table), 1))

        simulator.run(keep, workers)
