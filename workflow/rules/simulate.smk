rule simulate_records:
    """Synthetic records at one temperature, for a span of data sets."""
    output:
        "results/{study}/batches/{datasets}/records_{temperature}C.h5",
    log:
        "results/logs/simulate_records/{study}/{datasets}_{temperature}C.log",
    priority: likelihood_first(PRIORITY_RECORDS)
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.simulating(STUDIES[w.study], w.datasets)),
    params:
        seed=CONFIG.seed,
        truth=of_study("truth"),
        design=of_study("design"),
        keep_records=lambda w: CONFIG.keeps_records(w.study),
        code=code("simulate_records.py"),
    script:
        "../scripts/simulate_records.py"


rule count_motors:
    """How often each (n1, n2) occurs on the plateau of the first data set."""
    output:
        "results/{study}/counts.csv",
    log:
        "results/logs/count_motors/{study}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.simulating(STUDIES[w.study])),
    params:
        seed=CONFIG.seed,
        truth=of_study("truth"),
        design=of_study("design"),
        temperature_c=lambda w: STUDIES[w.study].temperatures_c[0],
        code=code("count_motors.py"),
    script:
        "../scripts/count_motors.py"
