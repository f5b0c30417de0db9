"""The answer in words, which opens the report and ends the command's output."""

from collections.abc import Sequence

from hydrosddp.report.cautions import cautions
from hydrosddp.report.plan_tables import mean_costs
from hydrosddp.report.results import RunResults, StudyResults
from hydrosddp.report.value_tables import values_now
from hydrosddp.report.verdict import verdict

WARNINGS_SHOWN, VALUE_LINES = 8, 16  # on the terminal


def answers(runs: Sequence[RunResults]) -> list[str]:
    return [f"{verdict(run)} {_outcome(run)}".strip() for run in runs]


def all_warnings(results: StudyResults) -> list[str]:
    return [*(text for run in results.runs for text in cautions(run)), *results.warnings]


def for_the_terminal(results: StudyResults, warnings: Sequence[str]) -> str:
    lines = ["", *map(verdict, results.runs)]
    lines += [f"warning: {text}" for text in warnings[:WARNINGS_SHOWN]]
    if len(warnings) > WARNINGS_SHOWN:
        lines.append(f"The report has {len(warnings) - WARNINGS_SHOWN} more warnings.")
    valued = [run for run in results.runs if run.reservoirs][: VALUE_LINES // 4]
    for run in valued:
        table = values_now(run).filter(regex="Reservoir|Filling|Level|per MWh|^Value")
        shown = table.head(VALUE_LINES // len(valued) - 3)
        which = f", in the {len(shown)} largest of {len(table)} reservoirs" * (
            len(shown) < len(table)
        )
        lines += ["", f"Water values of {run.name} on {run.settings.horizon.start}{which}:"]
        lines.append(shown.to_string(index=False))
    return "\n".join(lines) + "\n"


def _outcome(run: RunResults) -> str:
    """The end value can be most of the total, and make a cost negative, so it stands apart."""
    if not run.simulation():
        return ""
    costs, horizon = mean_costs(run), run.settings.horizon
    operation, left = costs.drop("end_value").sum(), -costs["end_value"]
    does = "costs" if operation > 0 else "earns"
    span = f"{horizon.stages} {horizon.stage}{'s' * (horizon.stages > 1)}"
    text = f"Over {span}, operation {does} {_rounded(operation)} in the mean"
    if horizon.cycle_stages or not left:
        return f"{text}."
    after = "the water left at the end is worth" if left > 0 else "the time after that costs"
    return f"{text}, and {after} {_rounded(left)}."


def _rounded(money: float) -> str:
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(money) >= size:
            return f"{abs(money) / size:,.1f} {word}"
    return f"{abs(money):,.0f}"
