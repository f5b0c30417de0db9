"""YAML as users type it: in a study file, and after --set."""

from pathlib import Path
from typing import Any

import yaml

from hydrosddp.study.files import UnreadableError, decoded
from hydrosddp.study.problems import Problems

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
    tree = yaml.load(text, _Loader)
    nodes = [tree]
    for node in nodes:
        nodes += node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
        if len(nodes) > MAX_NODES:
            raise ValueError("too many nodes")
    return tree
