"""The Python interface, for notebooks. It needs no Snakemake, and caches nothing."""

from hydrosddp.api.policy import Policy, load_policy, train
from hydrosddp.api.results import figures, simulate, write_report
from hydrosddp.api.study import Study, load_study, make_study

__all__ = [
    "Policy",
    "Study",
    "figures",
    "load_policy",
    "load_study",
    "make_study",
    "simulate",
    "train",
    "write_report",
]
