"""The watercourses as trees that grow from the sea, with a line for each module."""

from collections.abc import Iterator, Mapping, Sequence
from textwrap import shorten

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrosddp.report.drawing import COLOURS, WIDTH_INCHES
from hydrosddp.study.format.schema import SEA
from hydrosddp.watercourse.module import Module

LINES_PER_COLUMN, MOST_COLUMNS, LINE_INCHES = 24, 3, 0.2
INDENT_POINTS, FARTHEST_ARROW_LINES, LABEL_LETTERS = 9, 4, 150
WATER, PLANT, SIDEWAYS, PUMP = COLOURS[0], "black", COLOURS[1], COLOURS[2]
Tree = list[tuple[Module, int]]  # from the outlet up, with the number of modules below each


def cascade_figure(modules: Sequence[Module]) -> Figure:
    above: dict[str, list[Module]] = {}
    for module in modules:
        above.setdefault(_main_route(module), []).append(module)
    trees = sorted((list(_walk(outlet, above)) for outlet in above[SEA]), key=len, reverse=True)
    columns: list[Tree] = [
        [] for _ in range(min(-(-len(modules) // LINES_PER_COLUMN), MOST_COLUMNS, len(trees)))
    ]
    for tree in trees:
        min(columns, key=len).extend(tree)
    lines = max(map(len, columns))
    figure = Figure(figsize=(WIDTH_INCHES, LINE_INCHES * lines + 0.7), layout="constrained")
    largest_mm3 = max(module.storage_mm3 for module in modules) or 1.0
    for number, column in enumerate(columns):
        panel = figure.add_subplot(1, len(columns), number + 1)
        width = 72 * WIDTH_INCHES / len(columns) / INDENT_POINTS
        deepest = max(depth for _, depth in column)
        panel.set(xlim=(-2, max(width, 2.5 * deepest)), ylim=(lines - 0.3, -0.7))
        panel.axis("off")
        _draw(panel, column, largest_mm3, LABEL_LETTERS // len(columns))
    for marker, colour, label in (("o", WATER, "reservoir, by volume"), ("s", PLANT, "plant")):
        panel.plot([], [], marker, color=colour, label=label)
    for colour, dash, label in (
        (SIDEWAYS, "--", "spill, bypass or diversion"),
        (PUMP, ":", "pump"),
    ):
        panel.plot([], [], dash, color=colour, label=label)
    return figure


def _main_route(module: Module) -> str:
    return module.routes["discharge" if module.segments else "spill"]


def _walk(module: Module, above: Mapping[str, list[Module]]) -> Iterator[tuple[Module, int]]:
    waiting = [(module, 0)]
    while waiting:
        yield (own := waiting.pop())
        waiting += [(other, own[1] + 1) for other in reversed(above.get(own[0].name, []))]


def _draw(panel: Axes, column: Tree, largest_mm3: float, letters: int) -> None:
    place = {module.name: (depth, line) for line, (module, depth) in enumerate(column)}
    for module, _ in column:
        x, y = place[module.name]
        below = place.get(_main_route(module), (-1.5, y))
        panel.plot([x, below[0], below[0]], [y, y, below[1]], color=WATER, lw=0.8, zorder=1)
        if module.storage_mm3:
            size = 20 + 130 * np.sqrt(module.storage_mm3 / largest_mm3)
            panel.scatter(x, y, size, WATER, zorder=2)
        colour, marker = (PLANT, "s") if module.capacity_mw else (WATER, ".")
        panel.scatter(x, y, 12, colour, marker=marker, zorder=3)
        facts = [f"{_short(module.storage_mm3)} Mm³"] * bool(module.storage_mm3)
        facts += [f"{_short(module.capacity_mw)} MW"] * bool(module.capacity_mw)
        ways = {(to, SIDEWAYS) for to in module.open_routes.values() if to != _main_route(module)}
        ways |= {(pump.to, PUMP) for pump in module.transfers.values() if pump.area is not None}
        for to, colour in sorted(ways):
            if to in place and abs(place[to][1] - y) <= FARTHEST_ARROW_LINES:
                dash = "--" if colour == SIDEWAYS else ":"
                arrow = {
                    "arrowstyle": "->",
                    "color": colour,
                    "ls": dash,
                    "connectionstyle": "arc3,rad=-0.4",
                }
                panel.annotate("", place[to], (x, y), arrowprops=arrow, zorder=1)
            else:
                facts.append(f"{'pumps' if colour == PUMP else 'spills'} to {to}")
        text = shorten(
            f"{module.name}: {', '.join(facts)}".removesuffix(": "), letters, placeholder="…"
        )
        label = panel.annotate(
            text, (x, y), (9, 0), textcoords="offset points", va="center", size=8
        )
        label.set_in_layout(False)


def _short(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
