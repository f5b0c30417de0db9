# Snakemake reads this by itself. With it, the same command carries on after a crash.
rerun-incomplete: true
nolock: true  # the workflow takes a lock of its own, which ends with its process
scheduler: greedy  # the other needs a MIP solver, which some releases of Snakemake cannot find
