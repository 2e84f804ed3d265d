# snakemake --profile profiles/slurm paper
# The rules declare their own threads, memory and time.
executor: slurm
jobs: 100
latency-wait: 60
slurm-status-command: squeue # needs no accounting database
slurm-init-seconds-before-status-checks: 10

default-resources:
  mem_mb: 2000
  runtime: 60
  # slurm_account: my-account
  # slurm_partition: my-partition

# A timing uses one core, and has its node to itself.
set-threads:
  time_iteration: 1
set-resources:
  time_iteration:
    slurm_extra: "'--exclusive'"
    # constraint: "'one-kind-of-node'"
