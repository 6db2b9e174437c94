rule summarise_records:
    """The averaged rise and the plateau histogram of each data set and temperature."""
    input:
        records=lambda w: record_files(w.study, w.datasets),
    output:
        "results/{study}/batches/{datasets}/summaries.h5",
    log:
        "results/logs/summarise_records/{study}/{datasets}.log",
    priority: likelihood_first(PRIORITY_RECORDS)
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.summarising(STUDIES[w.study], w.datasets)),
    params:
        settings=of_study("summary"),
        mean_field=of_study("mean_field"),
        code=code("summarise_records.py"),
    script:
        "../scripts/summarise_records.py"
