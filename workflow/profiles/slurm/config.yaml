# snakemake --workflow-profile workflow/profiles/slurm, or: myofit run --workflow-profile slurm
# Each rule asks for its own memory and time. docs/cluster.md says what to set for a site.
executor: slurm
jobs: 100 # In the queue at once.
local-cores: 1 # Light steps run on the submitting machine.
retries: 2 # Each with twice the memory and time.
rerun-incomplete: true
rerun-triggers: [mtime, params, input, software-env] # `code` goes by dates; params hold its hash.
scheduler: greedy
latency-wait: 30 # Seconds for a finished job's files to show on a shared disk.
slurm-status-command: squeue # Needs no accounting. The workflow turns to sacct where it must.
slurm-init-seconds-before-status-checks: 2
seconds-between-status-checks: 2

# default-resources:
#   slurm_account: my_lab
#   slurm_partition: short
