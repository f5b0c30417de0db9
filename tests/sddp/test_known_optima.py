"""Published optima; ../shared/studies/README.md names their sources."""

import pytest
from studies import SHARED, bound, needs_shared


@needs_shared
@pytest.mark.parametrize("solver", ["auto", "batch", "glpk", "highs"])
@pytest.mark.parametrize(
    ("study", "run", "optimum"),
    [
        ("one-reservoir", "base", 8333.3333),
        ("one-reservoir", "cvar", 11458.3333),
        ("valley", "base", 855),
        ("valley", "cvar", 828.15725),
        ("cascade", "base", 1390333.33),
        ("two-areas", "base", 8011330.11),
        pytest.param("brazil-3-stages", "base", 782309.1 * 730, marks=pytest.mark.long),
    ],
)
def test_known_optimum(study, run, optimum, solver):
    found = bound(SHARED / "known" / study / "study.yaml", f"solver={solver}", run=run)
    assert found == pytest.approx(optimum, rel=1e-5)


@needs_shared
@pytest.mark.parametrize("solver", ["batch", "glpk", "highs"])
@pytest.mark.parametrize(
    ("study", "optimum"), [("parallel-blocks", 17_080_000), ("travel-time", 238_560)]
)
def test_known_optimum_to_the_last_digit(study, optimum, solver):
    found = bound(SHARED / "known" / study / "study.yaml", f"solver={solver}")
    assert found == pytest.approx(optimum, rel=1e-9)
