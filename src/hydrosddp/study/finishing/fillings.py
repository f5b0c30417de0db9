"""Volumes that are given as a filling or a level, or that look as if a filling was meant."""

import numpy as np
import pandas as pd

from hydrosddp.study.head import along, curves_by_module
from hydrosddp.study.table import Table

ROUND_OFF_M = 0.005
LOW_FILLING = 0.1  # a volume of under 1 Mm³ that fills more than this is ordinary


def finish_start_volumes(modules: Table, levels: Table | None) -> None:
    """Leave `volume_start_mm3` filled in, in place of a filling or a level."""
    rows = modules.rows
    percent, start_mm3 = rows["filling_start_percent"], rows["volume_start_mm3"]
    least_mm3, most_mm3 = rows["volume_min_mm3"], rows["volume_max_mm3"]
    modules.refuse(
        percent.notna() & start_mm3.notna(),
        "has both volume_start_mm3 and filling_start_percent. Keep one of them.",
    )
    by_level = rows["level_start_m"].notna()
    modules.refuse(
        by_level & (percent.notna() | start_mm3.notna()),
        "has level_start_m, and a start volume or filling too. Keep one of them.",
    )
    if modules.intact:
        modules.refuse(
            percent.isna() & start_mm3.isna() & ~by_level,
            "volume_start_mm3 is empty. Fill it in, or give filling_start_percent or "
            "level_start_m.",
        )
    modules.refuse(
        percent.notna() & (least_mm3 > most_mm3),
        "volume_min_mm3 is above volume_max_mm3. Correct one of them.",
    )
    modules.doubt(
        (start_mm3 > least_mm3) & _like_a_share(start_mm3, most_mm3),
        "volume_start_mm3 is {volume_start_mm3:g} of {volume_max_mm3:g} Mm³, so the lake starts "
        "nearly empty. If you meant {volume_start_mm3:.0%} full, use filling_start_percent.",
    )
    modules.doubt(
        (percent > 0) & (percent <= 1),
        "filling_start_percent is {filling_start_percent:g}, so the lake starts nearly empty. "
        "If you meant {filling_start_percent:.0%} full, give 0 to 100.",
    )
    filled_mm3 = (least_mm3 + percent / 100 * (most_mm3 - least_mm3)).clip(upper=most_mm3)
    start_mm3 = start_mm3.fillna(filled_mm3)
    if by_level.any():
        start_mm3 = start_mm3.fillna(_at_start_levels_mm3(modules, levels))
    rows = rows.assign(volume_start_mm3=start_mm3)
    modules.rows = rows.drop(columns=["filling_start_percent", "level_start_m"])


def _at_start_levels_mm3(modules: Table, levels: Table | None) -> pd.Series:
    curves, volumes_mm3 = curves_by_module(levels.rows if levels else None), {}
    for row in modules.rows.dropna(subset="level_start_m").itertuples():
        if (curve := curves.get(row.module)) is None:
            modules.error(row.Index, "has level_start_m, but no levels. Add it to level_curves.")
            continue
        ends_mm3 = [row.volume_min_mm3, row.volume_max_mm3]
        low_m, high_m = along(curve, ends_mm3)
        if row.level_start_m < low_m - ROUND_OFF_M or row.level_start_m > high_m + ROUND_OFF_M:
            cause = f"level_start_m is {row.level_start_m:g}, outside the lake's range."
            modules.error(row.Index, f"{cause} Give {low_m:g} to {high_m:g}.")
        volumes_mm3[row.Index] = float(along(curve[:, ::-1], row.level_start_m).clip(*ends_mm3))
    return pd.Series(volumes_mm3, dtype=float)


def finish_level_limits(limits: Table, modules: Table, levels: Table | None) -> None:
    """Limits on `level_m` become limits on `volume_mm3`."""
    curves, rows = curves_by_module(levels.rows if levels else None), limits.rows.copy()
    for row in rows[
        (rows["quantity"] == "level_m") & rows["module"].isin(modules.rows["module"])
    ].itertuples():
        rows.loc[row.Index, "quantity"] = "volume_mm3"
        if (curve := curves.get(row.module)) is None:
            limits.error(row.Index, "limits level_m, but has no levels. Add it to level_curves.")
            rows = rows.drop(row.Index)
            continue
        low_m, high_m = curve[[0, -1], 1]
        for side in ("min", "max"):
            level_m = getattr(row, side)
            if level_m < low_m - ROUND_OFF_M or level_m > high_m + ROUND_OFF_M:
                cause = f"{side} is {level_m:g} m, outside the lake's level curve."
                limits.error(row.Index, f"{cause} Give {low_m:g} to {high_m:g}.")
            rows.loc[row.Index, side] = np.interp(level_m, curve[:, 1], curve[:, 0])
    limits.rows = rows


def module_volumes_mm3(table: Table, modules: Table, which: str) -> pd.Series:
    """For each row of the table: the "min", "start" or "max" volume of the module that it names."""
    by_name = modules.rows.drop_duplicates("module").set_index("module")
    return pd.to_numeric(table.rows["module"].map(by_name[f"volume_{which}_mm3"]))


def warn_of_shares(table: Table, volumes_mm3: pd.Series, modules: Table) -> None:
    """`volumes_mm3` are some cells of a column of the table, which has a module for each row."""
    most_mm3 = module_volumes_mm3(table, modules, "max")[volumes_mm3.index]
    owners, name = table.rows["module"][volumes_mm3.index], volumes_mm3.name
    largest_mm3 = volumes_mm3.groupby(owners).transform("max")  # a guide curve may pass near 0
    table.doubt(
        (volumes_mm3 > 0) & _like_a_share(largest_mm3, most_mm3),
        f"{name} is {{{name}:g}} Mm³, which is nearly empty. "
        f"If you meant {{{name}:.0%}} full, give that in Mm³.",
    )


def _like_a_share(volume_mm3: pd.Series, most_mm3: pd.Series) -> pd.Series:
    return (volume_mm3 > 0) & (volume_mm3 <= 1) & (volume_mm3 < LOW_FILLING * most_mm3)
