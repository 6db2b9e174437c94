# Each figure is written as a PNG and a PDF, beside a CSV file of the data that it shows.
# A rule's outputs must be known when it is parsed, so the loops make a rule for each set of figures.

for group, figures in PRODUCTS.paper_figure_groups.items():

    rule:
        """Draw those of the paper's figures that wait for the same work on its studies."""
        name:
            f"draw_{group}"
        input:
            flatten(figure_sources(figures).values()),
        output:
            [figure_outputs(f"results/paper/{name}", name, "Paper") for name in figures],
            expand("results/paper/{name}.csv", name=figures),
        log:
            f"results/logs/draw_paper_figures/{group}.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(),
        params:
            figures=figures,
            sources=located(figure_sources(figures)),
            studies=drawn_studies(figures),
            temperatures_c=CONFIG.temperatures_c,
            style=CONFIG.figure_style,
            code=code("draw_paper_figures.py"),
        script:
            "../scripts/draw_paper_figures.py"


for rank, (figures, studies) in enumerate(PRODUCTS.study_figure_groups.items(), start=1):

    rule:
        """Draw all figures of one study."""
        name:
            "draw_study_figures" if rank == 1 else f"draw_study_figures_{rank}"
        input:
            lambda w: flatten(figure_sources(PRODUCTS.figures_of(w.study), w.study).values()),
        output:
            [
                figure_outputs(f"results/{{study}}/figures/{name}", name, "Studies", "{study}")
                for name in figures
            ],
            expand("results/{{study}}/figures/{name}.csv", name=figures),
        log:
            "results/logs/draw_study_figures/{study}.log",
        wildcard_constraints:
            study=any_of(studies),
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            **needs(lambda w: resources.summarising(STUDIES[w.study])),
        params:
            settings=of_study("described"),
            temperatures_c=CONFIG.temperatures_c,
            style=CONFIG.figure_style,
            code=code("draw_study_figures.py"),
        script:
            "../scripts/draw_study_figures.py"


rule draw_comparison:
    """Draw the estimates of several studies, side by side."""
    input:
        table=rules.compare_studies.output.csv,
        steps=expand("results/{study}/steps.csv", study=PRODUCTS.own_studies),
    output:
        figure_outputs("results/comparison/studies", "studies", "Studies"),
    log:
        "results/logs/draw_comparison.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        methods={name: STUDIES[name].method for name in PRODUCTS.own_studies},
        style=CONFIG.figure_style,
        code=code("draw_comparison.py"),
    script:
        "../scripts/draw_comparison.py"
