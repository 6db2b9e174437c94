rule measure_speed:
    """Time myofit beside its peers, on one core. Run it alone, on an idle machine."""
    output:
        summary="results/speed/summary.csv",
        growth="results/speed/growth.csv",
    log:
        "results/logs/measure_speed.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.Need(megabytes=2000, seconds=300)),
    params:
        code=code("measure_speed.py"),
    script:
        "../scripts/measure_speed.py"
