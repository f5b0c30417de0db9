"""Draws the picture on the page about SDDP. Its figures are invented."""

from pathlib import Path

import numpy as np

from hydrosddp.report.drawing import COLOURS, panels, styled, with_legend

FILLINGS = np.linspace(0, 100, 401)
TRIALS = np.array([12, 42, 82])
LAKE_GWH = 200


def main() -> None:
    per_mwh = 15 + 65 * np.exp(-FILLINGS / 28) - 15 * (FILLINGS / 100) ** 6
    slopes = per_mwh * LAKE_GWH / 1000 / 100  # millions for each per cent
    future = 10 + np.cumsum(slopes) * FILLINGS[1]
    at = np.searchsorted(FILLINGS, TRIALS)
    cuts = future[at] + slopes[at] * (FILLINGS[:, None] - TRIALS)
    with styled():
        figure, (left, right) = panels(["Future value", "Water value"], "filling (%)", "")
        left.plot(FILLINGS, future, color=COLOURS[0], lw=2.5, label="the truth")
        left.plot(FILLINGS, cuts, color=COLOURS[1], lw=0.7, ls="--")
        left.plot(FILLINGS, cuts.min(axis=1), color=COLOURS[1], label="as three cuts tell it")
        left.plot(TRIALS, future[at], "o", color="black", label="fillings that were tried")
        left.set(ylabel="millions", ylim=(9.5, future[-1] + 1))
        right.plot(FILLINGS, per_mwh, color=COLOURS[0], lw=2.5)
        right.plot(FILLINGS, per_mwh[at][cuts.argmin(axis=1)], color=COLOURS[1])
        right.plot(TRIALS, per_mwh[at], "o", color="black")
        right.set(ylabel="per MWh")
        with_legend(figure).savefig(Path(__file__).with_name("cuts.png"), dpi=100)


if __name__ == "__main__":
    main()
