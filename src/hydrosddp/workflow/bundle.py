"""The Snakefile and the example studies that come with the package."""

import re
from pathlib import Path

import yaml

from hydrosddp.importers.imported import write_new_files

_PACKAGE = Path(__file__).parents[1]
# A wheel carries them inside the package; a checkout has them at its top.
ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parents[1]
EXAMPLES = ("producer", "hydrothermal", "rjukan", "parana", "lysebotn")


def copy_example(example: str, folder: Path) -> Path:
    """Write study.yaml and its tables into `folder`, and return the former. Overwrites nothing."""
    source = ROOT / "config" / f"{example}.yaml"
    text = source.read_text(encoding="utf-8")
    tables = sorted((source.parent / yaml.safe_load(text)["data"]).glob("*.csv"))
    texts = {table.name: table.read_text(encoding="utf-8") for table in tables}
    texts["SOURCES.md"] = (ROOT / "data" / "README.md").read_text(encoding="utf-8")
    texts["study.yaml"] = re.sub(r"^(name|data):.*\n", "", text, flags=re.MULTILINE)
    texts["study.yaml"] = (
        "# yaml-language-server: $schema=study.schema.json\n" + texts["study.yaml"]
    )
    texts["study.schema.json"] = (ROOT / "config" / "study.schema.json").read_text(encoding="utf-8")
    write_new_files(folder, texts)
    return folder / "study.yaml"
