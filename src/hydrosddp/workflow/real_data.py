"""Answers the Snakefile's questions about public files, and the studies built from them."""

from pathlib import Path
from typing import Any

from hydrosddp.real_data.sources import read_sources
from hydrosddp.real_data.studies import Recipe, bundled_files, read_recipes


class RealData:
    def __init__(self, root: Path, results: Path) -> None:
        self._root, self._folder = root, results / "real-data"
        self.sources, self.recipes = read_sources(root), read_recipes(root)

    def downloads(self, source: str) -> str:
        return str(self._folder / "downloads" / source)

    def study_folder(self, system: str) -> str:
        return str(self._folder / "studies" / system)

    def record(self, name: str, extension: str) -> str:
        return str(self._folder / "logs" / f"{name}.{extension}")

    def recipe(self, wildcards: Any) -> Recipe:
        return self.recipes[wildcards.system]

    def inputs(self, wildcards: Any) -> dict[str, list[str]]:
        bundled = bundled_files(self._root / "config" / f"{wildcards.system}.yaml")
        return {
            "sources": [*map(self.downloads, self.recipe(wildcards)["sources"])],
            "bundled": [*map(str, bundled)],
        }
