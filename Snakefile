# From a river system and its inflow history to water values, a simulation and a report.

from pathlib import Path

from hydrosddp.workflow.backtest import BacktestRules
from hydrosddp.workflow.ledger import Ledger
from hydrosddp.workflow.rules import Rules
from hydrosddp.workflow.scheduling import lift_default_rate_limit
from hydrosddp.workflow.warm_jobs import WARM_JOBS


configfile: Path(workflow.basedir, "config", "config.yaml")


ledger = Ledger(workflow)
planned = Rules(config, Path(workflow.basedir), checkpoints, ledger)
walk = BacktestRules(config, Path(workflow.basedir), ledger)
config["requests"] = planned.requests
config["run_of_tables"] = planned.run_of_tables


wildcard_constraints:
    study="[^/]+",
    key="[^/]+",
    run="[^/]+",


onstart:
    planned.lock()
    walk.lock()
    WARM_JOBS.take_over()
    lift_default_rate_limit(workflow)


rule all:
    default_target: True
    input:
        planned.targets,


include: "rules/retrieve.smk"
include: "rules/prepare.smk"
include: "rules/solve.smk"
include: "rules/report.smk"
include: "rules/backtest.smk"
include: "rules/replicate.smk"
