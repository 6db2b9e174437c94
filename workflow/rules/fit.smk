rule compile_loss:
    """Fits wait for this, so that other jobs can run while the largest kernel compiles."""
    output:
        touch("results/.loss_compiled"),
    log:
        "results/logs/compile_loss.log",
    priority: PRIORITY_BEFORE_ANY_FIT
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/compile_loss.py"


rule fit_starts:
    """A span of independent starts on a span of data sets. The truth is not among its params."""
    input:
        summaries=rules.summarise_records.output[0],
        records=lambda w: record_files(w.study, w.datasets),
        checked=ancient(rules.check_inputs.output[0]),
        compiled=ancient(rules.compile_loss.output[0]),
    output:
        "results/{study}/batches/{datasets}/{scheme}fits_{starts}.json",
    log:
        "results/logs/fit_starts/{study}/{scheme}{datasets}_{starts}.log",
    priority: likelihood_first(PRIORITY_FIT)
    conda:
        ENVIRONMENT
    threads: fitting_threads
    resources:
        **needs(lambda w: resources.fitting(STUDIES[w.study], w.datasets, w.starts)),
    params:
        seed=CONFIG.seed,
        settings=fit_of_scheme,
        code=code("fit_starts.py"),
    script:
        "../scripts/fit_starts.py"


rule assess_fits:
    """Each data set's best start, with its intervals and warnings."""
    input:
        summaries=rules.summarise_records.output[0],
        records=lambda w: record_files(w.study, w.datasets),
        fits=lambda w: fit_files(w.study, w.datasets, w.scheme),
    output:
        "results/{study}/batches/{datasets}/{scheme}assessments.json",
    log:
        "results/logs/assess_fits/{study}/{scheme}{datasets}.log",
    priority: likelihood_first(PRIORITY_FIT)
    conda:
        ENVIRONMENT
    threads: fitting_threads
    resources:
        **needs(lambda w: resources.assessing(STUDIES[w.study], w.datasets)),
    params:
        seed=CONFIG.seed,
        settings=fit_of_scheme,
        starts=of_study("starts"),
        bootstrap=of_study("bootstrap"),
        counts=named("starts", "bootstrap"),
        code=code("assess_fits.py"),
    script:
        "../scripts/assess_fits.py"
