"""Result files: each carries its format version and its origin, and appears whole or not at all."""

import json
import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from hydrosddp.errors import RunError

FORMAT_VERSION = 1
METADATA_KEY = b"hydrosddp"
PACKAGES = "hydrosddp highspy numba numpy pandas pyarrow pyomo scipy statsmodels swiglpk"
_origin: dict[str, Any] = {"inputs": {}, "seeds": {}}


def set_origin(inputs: Mapping[str, str], seeds: Mapping[str, int]) -> None:
    """Of all that this process writes from now on: fingerprints of its inputs, and its seeds."""
    _origin.update(inputs=dict(inputs), seeds=dict(seeds))


def provenance() -> dict[str, Any]:
    return _origin | {"packages": package_versions()}


@cache
def package_versions() -> dict[str, str]:
    return {name: version(name) for name in PACKAGES.split()}


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A place for a file or a folder, which becomes `path` once the writing has succeeded."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    remove(draft)
    try:
        yield draft
        if draft.is_dir():
            remove(path)
        else:
            with draft.open("rb+") as written:
                os.fsync(written.fileno())
        draft.replace(path)
    except OSError as error:
        if error.filename:
            raise
        raise OSError(f"{path}: cannot be written. {error.strerror or error}.") from error
    finally:
        remove(draft)


def remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    path.unlink(missing_ok=True)


def _stamped(content: Mapping[str, Any]) -> dict[str, Any]:
    """What was read keeps the provenance that it came with."""
    origin = content.get("provenance") or provenance()
    return {"format_version": FORMAT_VERSION, **content, "provenance": origin}


def to_arrow(frame: pd.DataFrame, facts: Mapping[str, Any] | None = None) -> pa.Table:
    columns = [pa.array(column, from_pandas=True) for _, column in frame.items()]
    # Categories are always names, also where there are none to infer that from.
    names = pa.dictionary(pa.int32(), pa.string())
    columns = [c.cast(names) if pa.types.is_dictionary(c.type) else c for c in columns]
    metadata = {METADATA_KEY: json.dumps(_stamped(facts or {}))}
    return pa.table(columns, names=list(map(str, frame.columns)), metadata=metadata)


def write_table(path: Path, frame: pd.DataFrame, facts: Mapping[str, Any] | None = None) -> None:
    """Write Parquet, with `facts` about the whole table in its metadata."""
    with replacing(path) as draft:
        pq.write_table(to_arrow(frame, facts), draft, compression="zstd")


def read_facts(path: Path) -> dict[str, Any]:
    metadata = pq.read_schema(path).metadata or {}
    return _checked(json.loads(metadata.get(METADATA_KEY, "{}")), path)


def read_table(path: Path, columns: Sequence[str] = (), filters: Any = None) -> pd.DataFrame:
    read_facts(path)
    return pq.read_table(
        path, columns=list(columns) if columns else None, filters=filters
    ).to_pandas()


def read_in_parts(path: Path, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    """As it was written: for a simulation, a batch of whole scenarios at a time."""
    read_facts(path)
    with pq.ParquetFile(path) as file:
        for group in range(file.num_row_groups):
            yield file.read_row_group(group, columns=list(columns)).to_pandas()


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    text = json.dumps(_stamped(content), indent=2, allow_nan=False)
    with replacing(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8")


def read_json(path: Path) -> dict[str, Any]:
    return _checked(json.loads(path.read_text(encoding="utf-8")), path)


def _checked(content: dict[str, Any], path: Path) -> dict[str, Any]:
    found = content.pop("format_version", None)
    if found != FORMAT_VERSION:
        raise RunError(
            f"{path} has format version {found}, and this hydrosddp reads version "
            f"{FORMAT_VERSION}. Upgrade hydrosddp, or delete the file to compute it again."
        )
    return content
