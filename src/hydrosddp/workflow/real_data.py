"""Answers the Snakefile's questions about public files, and the studies built from them."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from hydrosddp.real_data.sources import Source, read_sources
from hydrosddp.real_data.studies import Recipe, bundled_files, read_recipes
from hydrosddp.workflow.ledger import Ledger, Task
from hydrosddp.workflow.receipts import Fingerprinter, Inputs, recipe_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Download(Task):
    """The pinned checksums are its receipt."""

    source: Source

    def is_done(self, of_file: Fingerprinter) -> bool:
        folder = Path(self.outputs[0])
        return all(of_file(folder / file.name) == file.sha256 for file in self.source.files)


class RealData:
    def __init__(self, root: Path, results: Path, ledger: Ledger) -> None:
        self._root, self._folder, self._ledger = root, results / "real-data", ledger
        self.sources, self.recipes = read_sources(root), read_recipes(root)
        self._downloads = {
            name: Download(f"retrieve_{name}", {}, [self.downloads(name)], source=source)
            for name, source in self.sources.items()
        }
        ledger.enter(self._downloads.values())

    def downloads(self, source: str) -> str:
        return (self._folder / "downloads" / source).as_posix()

    def no_inputs(self, source: str) -> Any:
        """Asking for them has the ledger judge the download."""
        return lambda _: self._ledger.inputs(self._downloads[source])

    def study_folder(self, system: str) -> str:
        return (self._folder / "studies" / system).as_posix()

    def record(self, name: str, extension: str) -> str:
        return (self._folder / "logs" / f"{name}.{extension}").as_posix()

    def recipe(self, wildcards: Any) -> Recipe:
        return self.recipes[wildcards.system]

    def inputs(self, wildcards: Any) -> Inputs:
        return self._ledger.inputs(self._builds[wildcards.system])

    def receipt(self, wildcards: Any) -> dict[str, str]:
        return self._builds[wildcards.system].params

    @cached_property
    def _builds(self) -> dict[str, Task]:
        return {system: self._build(system, recipe) for system, recipe in self.recipes.items()}

    def _build(self, system: str, recipe: Recipe) -> Task:
        bundled = bundled_files(self._root / "config" / f"{system}.yaml")
        pins = [repr(self.sources[name]) for name in recipe["sources"]]
        return Task(
            "build_real_study",
            {"sources": [*map(self.downloads, recipe["sources"])], "bundled": [*map(str, bundled)]},
            [self.study_folder(system)],
            (self._folder / "receipts" / f"{system}.json").as_posix(),
            recipe_of(self._root / "scripts" / "build_real_study.py", repr(recipe), pins),
        )
