"""Checks of the user's own constraints."""

from collections.abc import Collection, Iterator, Mapping

import pandas as pd

from hydrosddp.study.finishing.windows import check_windows
from hydrosddp.study.format.schema import (
    CONSTRAINT_TABLES,
    QUANTITIES,
    TERM_NAMES,
    TRANSFER_QUANTITIES,
)
from hydrosddp.study.format.settings import StageKind
from hydrosddp.study.reading.names import names_in
from hydrosddp.study.study import Study
from hydrosddp.study.table import Table


def check_constraints(tables: Mapping[str, Table], kind: StageKind | None) -> None:
    constraints, terms = tables.get("constraints"), tables.get("constraint_terms")
    timed = [tables[name] for name in CONSTRAINT_TABLES if name in tables]
    if not (constraints and terms):
        missing = "constraint_terms" if constraints else "constraints"
        for table in filter(None, (constraints, terms, *timed)):
            table.error(None, f"needs the table {missing}. Add it.")
        return
    rows = constraints.rows
    constraints.refuse_repeats("constraint")
    constraints.refuse_unknown(
        "constraint", terms.rows["constraint"], f"constraint in {terms.file}"
    )
    constraints.refuse(rows["min"] > rows["max"], "min is {min:g}, above max, {max:g}. Swap them.")
    for table in timed:
        table.refuse_unknown_series(rows["constraint"], "constraint")
    if constraints.intact:
        bounded = rows["constraint"].isin([name for table in timed for name in table.series])
        constraints.refuse(
            rows["min"].isna() & rows["max"].isna() & ~bounded, "limits nothing. Give min or max."
        )
    constraints.doubt(rows["penalty"] == 0, "has no effect, since its penalty is 0.")
    check_windows(constraints, kind)
    terms.refuse_unknown("constraint", rows["constraint"], f"constraint in {constraints.file}")
    terms.refuse_unknown("quantity", TERM_NAMES, "quantity")
    terms.refuse_repeats("constraint", "quantity", "name")
    for quantity, homes in TERM_NAMES.items():
        of_quantity = Table(
            terms.file, terms.rows[terms.rows["quantity"] == quantity], terms.problems
        )
        of_quantity.refuse_unknown(
            "name", names_in(tables, homes), " or ".join(c for _, c in homes)
        )


def refusals_of_constraints(study: Study) -> Iterator[tuple[str, str]]:
    horizon, terms = study.settings.horizon, study.table("constraint_terms")
    for row in study.table("constraints").itertuples():
        low = study.at_steps("constraint_min", row.constraint, row.min)
        if (
            not row.min > row.max
            and (low > study.at_steps("constraint_max", row.constraint, row.max)).any()
        ):
            yield (
                "",
                f"the min of the constraint {row.constraint} is at times above its max. Lower it.",
            )
    if study.calendar.most_steps == 1 or horizon.parallel:
        for name in terms.loc[terms["quantity"] == "ramp_m3s", "constraint"].unique():
            cause = f"the constraint {name} has a ramp, which needs steps that follow each other."
            yield "horizon.steps", f"{cause} Give several chronological ones."
    if study.settings.hydro.representation == "eer":
        for name in _lost_in_eers(study)[:1]:
            cause = f"the constraint {name} names a single module, which an EER does not know."
            yield "hydro.feasibility", f"{cause} Set it to embedded, or use representation: hybrid."


def doubts_of_constraints(study: Study) -> Iterator[tuple[str, str]]:
    for name in _lost_in_eers(study):
        yield "hydro.feasibility", f"the constraint {name} holds in the detailed stages only."
    for name in _with_terms_in_eers(study, ["generation_mw"]):
        cause = "takes each plant of an EER to generate its share of the EER's capacity."
        yield "hydro.feasibility", f"the constraint {name} {cause}"
    terms, limits = study.table("constraint_terms"), study.table("limits")
    withdrawing = limits.loc[limits["quantity"] == "withdrawal_m3s", "module"]
    idle = (terms["quantity"] == "withdrawal_m3s") & ~terms["name"].isin(withdrawing)
    for name in terms.loc[idle, "name"].unique():
        yield (
            "",
            f"{name} withdraws nothing, whatever a constraint asks. Give it a limit with a max.",
        )


def _lost_in_eers(study: Study) -> pd.Series:
    of_modules = {*QUANTITIES, *TRANSFER_QUANTITIES}
    return _with_terms_in_eers(study, of_modules - {"energy_gwh", "generation_mw"})


def _with_terms_in_eers(study: Study, quantities: Collection[str]) -> pd.Series:
    terms, settings = study.table("constraint_terms"), study.settings
    summed = settings.has_eer_stages and settings.hydro.feasibility != "embedded"
    return terms.loc[terms["quantity"].isin(quantities) & summed, "constraint"].drop_duplicates()
