# Snakemake looks for this beside the Snakefile, unless another workflow profile is named.
rerun-incomplete: true # Outputs appear whole or not at all, so redoing a killed job is always safe.
rerun-triggers: [mtime, params, input, software-env] # `code` goes by dates; params hold its hash.
scheduler: greedy # The jobs are alike, and an optimal schedule costs more than it saves.
