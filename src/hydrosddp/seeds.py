"""Random streams that depend on their purpose alone, never on what was drawn before."""

import re
import zlib

import numpy as np


def stream(seed: int, purpose: str, *position: int) -> np.random.Generator:
    """The generator for one purpose at one position, such as an iteration or a stage."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), *position])


def seeded_name(case: str, seed: int) -> str:
    """Of the run that repeats a replication's case with a further training seed."""
    return f"{case}-seed{seed}"


def case_of(run: str) -> str:
    return re.sub(r"-seed\d+$", "", run)
