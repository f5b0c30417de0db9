"""A replication's runs, each repeated with further training seeds."""

from collections.abc import Collection, Mapping
from typing import Any

from hydrosddp.seeds import seeded_name
from hydrosddp.study.reading.study_file import merged


def with_seeds(runs: Mapping[str, Any], seeds: int, once: Collection[str]) -> dict[str, Any]:
    """A run that ends with another's policy takes that of its own seed."""
    repeated = dict(runs)
    for seed in range(2, seeds + 1):
        for name in (name for name in runs if name not in once):
            changes: dict[str, Any] = {"training": {"seed": seed}}
            if ending := runs[name].get("end_value", {}).get("run"):
                changes["end_value"] = {"run": seeded_name(ending, seed)}
            repeated[seeded_name(name, seed)] = merged(runs[name], changes)
    return repeated
