"""YAML as users type it: in a study file, and after --set."""

import re
from pathlib import Path
from typing import Any

import yaml

from hydrosddp.study.problems import Problems
from hydrosddp.study.reading.files import UnreadableError, decoded

MAX_BYTES, MAX_NODES = 2**20, 100_000
NAMES = ("name", "description", "data", "run", "like_run", "price_state")
TEXT, NULL = "tag:yaml.org,2002:str", "tag:yaml.org,2002:null"
Tree = dict[str, Any]


class _Loader(yaml.SafeLoader):
    """Keeps keys and names as typed, such as 007, and refuses a key that comes twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in seen:
                    problem = f'"{key.value}" is given twice'
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
                key.tag = TEXT
                if key.value in NAMES and isinstance(value, yaml.ScalarNode) and value.tag != NULL:
                    value.tag = TEXT
        return super().construct_mapping(node, deep)


# Dates stay text, so that an impossible one is reported by the setting that holds it.
_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)


def read_yaml(file: Path, problems: Problems) -> Tree:
    try:
        if way_out := _how_to_use(file):
            raise UnreadableError(way_out)
        if file.stat().st_size > MAX_BYTES:
            raise UnreadableError(
                f"has more than {MAX_BYTES:,} bytes. Give the path of a study.yaml."
            )
        tree = _load(decoded(file.read_bytes())[0])
    except OSError as error:
        problems.error(str(file), "", f"{error.strerror}. Give the path of a study.yaml.")
    except UnreadableError as error:
        problems.error(file.name, "", str(error))
    except yaml.MarkedYAMLError as error:
        place = f"line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problems.error(file.name, place, f"{error.problem}. Correct the YAML there.")
    except (yaml.YAMLError, ValueError, RecursionError):
        problems.error(file.name, "", "cannot be read as YAML. Save it as plain text in UTF-8.")
    else:
        if isinstance(tree, dict):
            return tree
        problems.error(file.name, "", "holds no settings. `hydrosddp init` writes an example.")
    return {}


def _how_to_use(file: Path) -> str:
    """What to do instead, if that is a table or a folder."""
    horizon = "`horizon: {start: 2026-01-01, stages: 52}`"
    if file.is_dir():
        return f"is a folder. Give the study file in it, such as {file / 'study.yaml'}."
    if not file.exists():
        return ""
    way_out = "Write a study.yaml beside it with {}, and give that."
    if file.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        lines = f"the lines `data: {file.name}` and {horizon}"
        return f"is a workbook, not a study file. {way_out.format(lines)}"
    if file.suffix.lower() in (".csv", ".tsv", ".parquet"):
        return f"is a table, not a study file. {way_out.format(horizon)}"
    return ""


def parse_override(override: str, problems: Problems) -> Tree:
    key, equals, text = override.partition("=")
    path = key.strip().split(".")
    try:
        value = _load(text)
    except (yaml.YAMLError, ValueError, RecursionError):
        equals = ""
    if not (key and equals):
        problems.error("--set", override, "is not KEY=VALUE. Write it as training.iterations=5.")
        return {}
    if path[-1] in NAMES and isinstance(value, int | float):
        value = text.strip()
    for part in reversed(path):
        value = {part: value}
    return value


def _load(text: str) -> Any:
    """Aliases can make a short text into a vast or an endless tree, which is refused."""
    # Text copied from a page or a mail has non-breaking spaces where YAML needs plain ones.
    text = re.sub(r"(?m)(?:^|(?<=[:,]))[ \u00a0]+", lambda run: " " * len(run[0]), text)
    tree = yaml.load(text, _Loader)
    nodes = [tree]
    for node in nodes:
        nodes += node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
        if len(nodes) > MAX_NODES:
            raise ValueError("too many nodes")
    return tree
