"""The `hydrosddp` command. Exit status: 0 done, 2 bad input, 1 anything else."""

import atexit
import gc
import sys
from collections.abc import Sequence
from io import TextIOWrapper

from hydrosddp.cli.arguments import parser
from hydrosddp.cli.unchanged import LastRun
from hydrosddp.errors import BAD_INPUT, RunError, StudyError
from hydrosddp.workflow.warm_jobs import WARM_JOBS

OBJECTS_BETWEEN_SWEEPS = 100_000


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="replace")  # a code page of Windows lacks most letters
    split = arguments.index("--") if "--" in arguments else len(arguments)
    options = parser().parse_args(arguments[:split])
    options.snakemake_flags = arguments[split + 1 :]
    if options.command == "run" and (answer := LastRun(options).answer()):
        print(answer)
        return 0
    if options.command in ("run", "backtest", "replicate") and not options.snakemake_flags:
        WARM_JOBS.start()
    # Sweeps over the imported libraries find no garbage, and would add a second to every command.
    thresholds = gc.get_threshold()
    gc.set_threshold(OBJECTS_BETWEEN_SWEEPS)
    atexit.register(gc.freeze)
    try:
        from hydrosddp.cli.commands import COMMANDS  # slow to import, and --help needs none

        return COMMANDS[options.command](options)
    except StudyError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except (RunError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
    finally:
        WARM_JOBS.stop()
        gc.set_threshold(*thresholds)
    return 1
