"""A replication's page, which opens with the paper's claims."""

from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path

import pandas as pd

from hydrosddp.replication.seed_noise import FAILS, HOLDS, UNCLEAR, Claim
from hydrosddp.report.document import Section, write_document

RULE = (
    "Each figure is a difference, as a mean over the training seeds. Its noise is the range of "
    "that over the seeds, or the 95% interval from paired scenarios if that is wider. A claim "
    "holds if the figure has the paper's sign and exceeds its noise. It does not hold if the sign "
    "is the other, or if the figure is surely under half the paper's and may be 0. With one seed "
    "we cannot tell."
)


def write_replication(
    file: Path,
    title: str,
    lead: str,
    warnings: Sequence[str],
    claims: Iterable[Claim],
    sections: Iterable[Section],
) -> None:
    table = pd.DataFrame(claims, columns=["Claim", "Paper", "Here", "Noise", "Verdict"])
    counts = (f"{word}: {(table['Verdict'] == word).sum()}" for word in (HOLDS, FAILS, UNCLEAR))
    answer = f"{len(table)} of the paper's claims were tried ({'; '.join(counts)})."
    opening = Section("The paper's claims", RULE, [("", table)])
    write_document(
        file, f"Replication: {title}", lead, warnings, chain([opening], sections), [answer]
    )
