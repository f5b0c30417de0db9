"""The `hydrosddp` command. Exit status: 0 done, 2 bad input, 1 anything else."""

import sys
from collections.abc import Sequence

from hydrosddp.cli.arguments import parser
from hydrosddp.errors import BAD_INPUT, RunError, StudyError
from hydrosddp.workflow.warm_jobs import WARM_JOBS


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    split = arguments.index("--") if "--" in arguments else len(arguments)
    options = parser().parse_args(arguments[:split])
    options.snakemake_flags = arguments[split + 1 :]
    if options.command in ("run", "backtest") and not options.snakemake_flags:
        WARM_JOBS.start()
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
    return 1
