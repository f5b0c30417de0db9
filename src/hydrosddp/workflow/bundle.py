"""Where the Snakefile and the example studies are, that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries them inside the package; a checkout has them at its top.
ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parents[1]
PAPERS = (
    "feasibility_cuts",
    "discharge_constraints",
    "negative_inflows",
    "individual_plants",
    "sddip",
)
SIZES = ("quick", "medium", "paper")
DATA = ("bundled", "real")
