# A new version of any of these makes the measured studies due.
READERS_PACKAGES = ("charset-normalizer", "h5py", "mat-io", "nptdms", "pyabf", "python-calamine")


rule read_records:
    """A measured study's files. Their checksums, not their dates, tell whether they changed."""
    output:
        records="results/{study}/records.h5",
        treatments="results/{study}/records.csv",
        files="results/{study}/files.csv",
    log:
        "results/logs/read_records/{study}.log",
    priority: PRIORITY_BEFORE_ANY_FIT
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.reading(STUDIES[w.study])),
    params:
        rows=lambda w: list(STUDIES[w.study].rows),
        checksums=lambda w: RUN.record_checksums(w.study),
        packages=versions(*READERS_PACKAGES),
        burn_in_s=lambda w: STUDIES[w.study].summary["burn_in_s"],
        force_range_pn=of_study("force_range_pn"),
        glitches=lambda w: STUDIES[w.study].settings["glitches"],
        code=code("read_records.py"),
    script:
        "../scripts/read_records.py"


rule measure_preparations:
    """What the records show with no model. For the preview's sake, it reads any files itself."""
    input:
        records=lambda w: record_files(w.study) if STUDIES[w.study].simulated else [],
    output:
        preparations="results/{study}/preparations.csv",
        force_velocity="results/{study}/force_velocity.csv",
        hill="results/{study}/hill.csv",
    log:
        "results/logs/measure_preparations/{study}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.reading(STUDIES[w.study])),
    params:
        rows=lambda w: list(STUDIES[w.study].rows),
        checksums=lambda w: RUN.record_checksums(w.study),
        packages=versions(*READERS_PACKAGES),
        labels=lambda w: STUDIES[w.study].settings["conditions"],
        burn_in_s=lambda w: STUDIES[w.study].summary["burn_in_s"],
        glitches=lambda w: STUDIES[w.study].settings["glitches"],
        code=code("measure_preparations.py"),
    script:
        "../scripts/measure_preparations.py"


rule draw_preview:
    """Each trace and its cuts. It reads the files itself, to show even those that cannot be cut."""
    input:
        preparations=rules.measure_preparations.output.preparations,
    output:
        pdf="results/{study}/preview.pdf",
        png="results/{study}/preview.png",
        strips=multiext("results/{study}/preparations", ".png", ".pdf"),
    log:
        "results/logs/draw_preview/{study}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.reading(STUDIES[w.study])),
    params:
        rows=lambda w: list(STUDIES[w.study].rows),
        checksums=lambda w: RUN.record_checksums(w.study),
        packages=versions(*READERS_PACKAGES, "matplotlib", "seaborn"),
        glitches=lambda w: STUDIES[w.study].settings["glitches"],
        temperatures_c=CONFIG.temperatures_c,
        style=CONFIG.figure_style,
        code=code("draw_preview.py"),
    script:
        "../scripts/draw_preview.py"


rule draw_force_velocity:
    """The steps and ramps of a measured study, with Hill's hyperbola. It is part of the preview."""
    input:
        force_velocity=rules.measure_preparations.output.force_velocity,
        hill=rules.measure_preparations.output.hill,
    output:
        multiext("results/{study}/force_velocity", ".png", ".pdf"),
    log:
        "results/logs/draw_force_velocity/{study}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        temperatures_c=CONFIG.temperatures_c,
        style=CONFIG.figure_style,
        code=code("draw_force_velocity.py"),
    script:
        "../scripts/draw_force_velocity.py"


rule check_inputs:
    """Every fit waits for this, so that a bad file in any study stops the run before fitting."""
    input:
        [record_files(name) for name in MEASURED],
    output:
        touch("results/inputs_checked"),
    priority: PRIORITY_BEFORE_ANY_FIT
    localrule: True
