"""Result files: each carries its format version, and appears whole or not at all."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from hydrosddp.errors import RunError

FORMAT_VERSION = 1
METADATA_KEY = b"hydrosddp"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A place to write, which becomes `path` once the writing has succeeded."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def to_arrow(frame: pd.DataFrame, facts: Mapping[str, Any] | None = None) -> pa.Table:
    metadata = json.dumps({"format_version": FORMAT_VERSION, **(facts or {})})
    table = pa.Table.from_pandas(frame, preserve_index=False)
    # Categories are always names, also where there are none to infer that from.
    names = pa.dictionary(pa.int32(), pa.string())
    fields = [f.with_type(names) if pa.types.is_dictionary(f.type) else f for f in table.schema]
    return table.cast(pa.schema(fields)).replace_schema_metadata({METADATA_KEY: metadata})


def write_table(path: Path, frame: pd.DataFrame, facts: Mapping[str, Any] | None = None) -> None:
    """Write Parquet, with `facts` about the whole table in its metadata."""
    with replacing(path) as draft:
        pq.write_table(to_arrow(frame, facts), draft, compression="zstd")


def read_facts(path: Path) -> dict[str, Any]:
    metadata = pq.read_schema(path).metadata or {}
    return _checked(json.loads(metadata.get(METADATA_KEY, "{}")), path)


def read_table(path: Path, columns: Sequence[str] = ()) -> pd.DataFrame:
    read_facts(path)
    return pq.read_table(path, columns=list(columns) if columns else None).to_pandas()


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    text = json.dumps({"format_version": FORMAT_VERSION, **content}, indent=2, allow_nan=False)
    with replacing(path) as draft:
        draft.write_text(text + "\n", encoding="utf-8")


def read_json(path: Path) -> dict[str, Any]:
    return _checked(json.loads(path.read_text(encoding="utf-8")), path)


def _checked(content: dict[str, Any], path: Path) -> dict[str, Any]:
    version = content.pop("format_version", None)
    if version != FORMAT_VERSION:
        raise RunError(
            f"{path} has format version {version}, and this hydrosddp reads version "
            f"{FORMAT_VERSION}. Upgrade hydrosddp, or delete the file to compute it again."
        )
    return content
