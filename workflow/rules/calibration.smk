rule run_trials:
    """Simulate a span of a case's data sets, and fit each. No records are kept."""
    output:
        "results/calibration/batches/{case}/{datasets}.json",
    log:
        "results/logs/run_trials/{case}/{datasets}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.calibrating(CONFIG.cases[w.case], w.datasets)),
    params:
        seed=CONFIG.seed,
        truth=of_study("truth"),
        design=of_study("design"),
        plain=of_study("plain"),
        temperatures_c=lambda w: list(CONFIG.cases[w.case].temperatures_c),
        summary=of_study("summary"),
        settings=of_study("fit"),
        effort=of_study("effort"),
        code=code("run_trials.py"),
    script:
        "../scripts/run_trials.py"


rule score_calibration:
    """Error and coverage of each case, method and parameter."""
    input:
        batches=lambda w: calibration_batches(),
    output:
        summary="results/calibration/summary.csv",
        trials="results/calibration/trials.csv",
        outcomes="results/calibration/outcomes.csv",
    log:
        "results/logs/score_calibration.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        datasets=lambda w: {name: case.datasets for name, case in CONFIG.cases.items()},
        code=code("score_calibration.py"),
    script:
        "../scripts/score_calibration.py"


rule draw_calibration:
    """The figure of each case's error and coverage."""
    input:
        rules.score_calibration.output.summary,
    output:
        figure_outputs("results/calibration/summary", "calibration", "Calibration"),
    log:
        "results/logs/draw_calibration.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        style=CONFIG.figure_style,
        code=code("draw_calibration.py"),
    script:
        "../scripts/draw_calibration.py"
