# Training and simulation. `key` is the run.

from hydrosddp.simulation.summary import SIMULATIONS


rule train:
    """Train a policy by SDDP."""
    input:
        unpack(planned.inputs("train")),
    output:
        cuts=planned.output("cuts"),
        policy_feasibility=planned.output("policy_feasibility"),
        convergence=planned.output("convergence"),
        water_values=planned.output("water_values"),
    log:
        planned.log("train"),
    benchmark:
        planned.benchmark("train")
    threads: planned.training_threads(workflow.cores)
    params:
        settings=planned.settings("train"),
        code=planned.code("train"),
    script:
        "../scripts/train.py"


# On sampled inflow; the same for an EER policy on the true reservoirs; on history; on a record.
for simulation in SIMULATIONS:

    rule:
        name:
            simulation
        input:
            unpack(planned.inputs(simulation)),
        output:
            directory(planned.output(simulation)),
        log:
            planned.log(simulation),
        benchmark:
            planned.benchmark(simulation)
        threads: workflow.cores
        params:
            settings=planned.settings(simulation),
            code=planned.code("simulate"),
        script:
            "../scripts/simulate.py"
