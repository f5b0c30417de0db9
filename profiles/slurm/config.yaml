# snakemake --profile profiles/slurm. It needs the extra `slurm`; see docs/cluster.md.
executor: slurm
jobs: 100
max-threads: 16  # the most for one job, so no more than a node has
retries: 2  # each with twice the memory, and training goes on from its checkpoint
latency-wait: 60
default-resources:
  runtime: 240  # minutes
  # slurm_account: ...
  # slurm_partition: ...
