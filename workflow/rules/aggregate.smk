READINGS = ["results/{study}/records.csv", "results/{study}/files.csv"]


rule aggregate_study:
    """A study's tables, from all of its batches, its methods paragraph and its checksums."""
    input:
        batches=lambda w: batch_files(w.study),
        records=lambda w: record_files(w.study),
        preparations=rules.measure_preparations.output,
        readings=lambda w: [] if STUDIES[w.study].simulated else expand(READINGS, study=w.study),
    output:
        "results/{study}/study.json",
        expand("results/{{study}}/{table}.csv", table=catalogue.STUDY_TABLES),
        expand("results/{{study}}/{name}", name=catalogue.MANUSCRIPT),
        estimates=report(
            "results/{study}/estimates.csv",
            caption="../captions/estimates.rst",
            category="Studies",
            subcategory="{study}",
        ),
    log:
        "results/logs/aggregate_study/{study}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.tabulating(STUDIES[w.study])),
    params:
        settings=of_study("fit"),
        provenance=lambda w: study_provenance(RUN, w.study),
        truth=of_study("truth"),
        temperatures_c=lambda w: list(STUDIES[w.study].temperatures_c),
        datasets=of_study("datasets"),
        starts=of_study("starts"),
        code=code("aggregate_study.py"),
    script:
        "../scripts/aggregate_study.py"


rule tabulate_paper:
    """One of the paper's tables."""
    input:
        estimates=lambda w: f"results/{PRODUCTS.paper_tables[int(w.table)]}/estimates.csv",
        intervals=lambda w: f"results/{PRODUCTS.paper_tables[int(w.table)]}/intervals.csv",
    output:
        csv=report("results/paper/table_{table}.csv", "../captions/table.rst", category="Paper"),
        tex="results/paper/table_{table}.tex",
    log:
        "results/logs/tabulate_paper/{table}.log",
    wildcard_constraints:
        table=any_of(map(str, PRODUCTS.paper_tables)),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        changed=lambda w: departures(int(w.table), paper_settings(int(w.table))),
        code=code("tabulate_paper.py"),
    script:
        "../scripts/tabulate_paper.py"


rule measure_bias:
    """What the Van Kampen form of P(F) gives on exact data, free of sampling error."""
    input:
        lambda w: f"results/van_kampen/batches/{dataset_spans('van_kampen')[0]}/summaries.h5",
    output:
        bias="results/paper/van_kampen_bias.csv",
        variants="results/paper/van_kampen_variants.csv",
    log:
        "results/logs/measure_bias.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        truth=lambda w: STUDIES["van_kampen"].truth,
        settings=lambda w: STUDIES["van_kampen"].fit,
        code=code("measure_bias.py"),
    script:
        "../scripts/measure_bias.py"


rule compare_with_paper:
    """Every number in the paper's tables, beside ours."""
    input:
        tables=expand(rules.tabulate_paper.output.csv, table=PRODUCTS.paper_tables),
    output:
        report("results/paper/comparison.csv", "../captions/comparison.rst", category="Paper"),
    log:
        "results/logs/compare_with_paper.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        settings=lambda w: {table: paper_settings(table) for table in PRODUCTS.paper_tables},
        code=code("compare_with_paper.py"),
    script:
        "../scripts/compare_with_paper.py"


rule compare_studies:
    """The estimates of several studies, side by side."""
    input:
        estimates=expand(rules.aggregate_study.output.estimates, study=PRODUCTS.own_studies),
    output:
        csv="results/comparison/studies.csv",
        tex="results/comparison/studies.tex",
    log:
        "results/logs/compare_studies.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        studies=PRODUCTS.own_studies,
        code=code("compare_studies.py"),
    script:
        "../scripts/compare_studies.py"
