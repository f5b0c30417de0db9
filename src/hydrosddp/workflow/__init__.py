"""What the Snakemake rules need: which jobs a study has, and how a job runs."""
