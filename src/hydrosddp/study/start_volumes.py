"""The volume that each module starts with, given as a volume or as a filling."""

from hydrosddp.study.table import Table

LOW_FILLING = 0.1  # a start of under 1 Mm³ that fills more than this is ordinary


def finish_start_volumes(modules: Table) -> None:
    """Leave `volume_start_mm3` filled in, in place of `filling_start_percent`."""
    rows = modules.rows
    percent, start_mm3 = rows["filling_start_percent"], rows["volume_start_mm3"]
    least_mm3, most_mm3 = rows["volume_min_mm3"], rows["volume_max_mm3"]
    modules.refuse(
        percent.notna() & start_mm3.notna(),
        "has both volume_start_mm3 and filling_start_percent. Keep one of them.",
    )
    if modules.intact:
        modules.refuse(
            percent.isna() & start_mm3.isna(),
            "volume_start_mm3 is empty. Fill it in, or give filling_start_percent.",
        )
    modules.refuse(
        percent.notna() & (least_mm3 > most_mm3),
        "volume_min_mm3 is above volume_max_mm3. Correct one of them.",
    )
    like_a_share = (start_mm3 > least_mm3) & (start_mm3 <= 1)
    modules.doubt(
        like_a_share & (start_mm3 < LOW_FILLING * most_mm3),
        "volume_start_mm3 is {volume_start_mm3:g} of {volume_max_mm3:g} Mm³, so the lake starts "
        "nearly empty. If you meant {volume_start_mm3:.0%} full, use filling_start_percent.",
    )
    modules.doubt(
        (percent > 0) & (percent <= 1),
        "filling_start_percent is {filling_start_percent:g}, so the lake starts nearly empty. "
        "If you meant {filling_start_percent:.0%} full, give 0 to 100.",
    )
    filled_mm3 = (least_mm3 + percent / 100 * (most_mm3 - least_mm3)).clip(upper=most_mm3)
    rows = rows.assign(volume_start_mm3=start_mm3.fillna(filled_mm3))
    modules.rows = rows.drop(columns="filling_start_percent")
