rule draw_paper_figure:
    """A figure by the paper's number, with the data drawn."""
    input:
        lambda w: flatten(figure_sources(catalogue.PAPER_FIGURES[w.figure]).values()),
    output:
        **figure_outputs("results/paper/{figure}", "Paper"),
        csv="results/paper/{figure}.csv",
    log:
        "results/logs/draw_paper_figure/{figure}.log",
    wildcard_constraints:
        figure=r"figure_\w+",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        sources=lambda w: figure_sources(catalogue.PAPER_FIGURES[w.figure]),
        studies=lambda w: {
            name: {"truth": STUDIES[name].truth, "fit": STUDIES[name].fit}
            for name in catalogue.PAPER_FIGURES[w.figure].studies
        },
        temperatures_c=CONFIG.temperatures_c,
        caption=lambda w: catalogue.PAPER_FIGURES[w.figure].caption,
        code=code("draw_paper_figure.py"),
    script:
        "../scripts/draw_paper_figure.py"


rule draw_study_figure:
    """One of a study's own figures, with the data drawn."""
    input:
        lambda w: flatten(figure_sources(catalogue.STUDY_FIGURES[w.figure], w.study).values()),
    output:
        **figure_outputs("results/{study}/figures/{figure}", "Studies", "{study}"),
        csv="results/{study}/figures/{figure}.csv",
    log:
        "results/logs/draw_study_figure/{study}/{figure}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.summarising(STUDIES[w.study])),
    params:
        sources=lambda w: figure_sources(catalogue.STUDY_FIGURES[w.figure], w.study),
        method=of_study("method"),
        temperatures_c=CONFIG.temperatures_c,
        caption=lambda w: catalogue.STUDY_FIGURES[w.figure].caption,
        code=code("draw_study_figure.py"),
    script:
        "../scripts/draw_study_figure.py"


rule draw_comparison:
    """The estimates of several studies, side by side."""
    input:
        rules.compare_studies.output.csv,
    output:
        **figure_outputs("results/comparison/studies", "Studies"),
    log:
        "results/logs/draw_comparison.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        methods={name: STUDIES[name].method for name in CONTENTS.own_studies},
        caption=catalogue.COMPARISON.caption,
        code=code("draw_comparison.py"),
    script:
        "../scripts/draw_comparison.py"
