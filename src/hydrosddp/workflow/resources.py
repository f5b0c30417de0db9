"""The cores and the memory that a job asks for. docs/cluster.md sets them beside measured peaks."""

from hydrosddp.model.energy_reservoir.schedule import BANDS
from hydrosddp.review.memory import Size, size_of, working_bytes
from hydrosddp.sddp.chunks import SIMULATION_BATCH, chunk_count
from hydrosddp.study.study import Study
from hydrosddp.watercourse.topology import find_watercourses

PROCESS_MB = 450  # Python with its libraries and compiled solvers
REPLICATION_MB = 4000
IMPORT_MB = 1000
BYTES_PER_COLUMN = 600  # of a stage's program, in all the forms that it is held in
BYTES_PER_MODEL_COLUMN = 3000  # in Pyomo, for each of up to a year of distinct stages
BYTES_PER_RESULT_ROW = 120
SMALL_STAGE_COLUMNS = 200


def training_size(study: Study) -> Size:
    """Where every stage has EERs, they stand for the modules as states, and mostly as columns."""
    size, hydro = size_of(study), study.settings.hydro
    if hydro.is_detailed(0):
        return size
    modules = [m for river in find_watercourses(study.tables) for m in river.modules.values()]
    size = size._replace(states=size.states - size.modules + len({m.eer for m in modules}))
    if hydro.feasibility == "embedded":
        return size
    market = sum(len(study.table(name)) for name in ("thermal", "lines", "curtailment"))
    per_step = BANDS * len({(m.eer, m.area) for m in modules}) + market
    return size._replace(columns=size.steps * per_step)


def useful_cores(rule: str, size: Size | None) -> int:
    if size is None:
        return 1
    if rule in ("train", "end_values"):
        return chunk_count(size.forward)
    return (
        max(1, -(-size.scenarios // SIMULATION_BATCH))
        if rule in ("simulate", "simulate_detailed", "perfect_foresight")
        else 1
    )


def rounds(size: Size | None) -> int:
    """Of jobs that share the cores. With two, a long one seldom leaves the others idle.

    Small stages gain so little from a second core that they are better off all at once.
    """
    return 1 if size and size.columns <= SMALL_STAGE_COLUMNS else 2


def memory_mb(rule: str, size: Size | None, processes: int) -> int:
    """Every worker holds all stages and all cuts, though training drops most of those."""
    if size is None:
        return 2 * PROCESS_MB
    if rule == "report":
        return 2 * PROCESS_MB + size.result_rows * BYTES_PER_RESULT_ROW // 2**20
    programs = size.columns * (
        size.nodes * BYTES_PER_COLUMN + min(size.stages, 52) * BYTES_PER_MODEL_COLUMN
    )
    cuts = size.nodes * size.cuts * (size.states + 2) * 8 * 4
    working = sum(working_bytes(size, training=not rule.startswith("simulate")).values())
    return processes * (PROCESS_MB + (programs + cuts) // 2**20) + 2 * working // 2**20
