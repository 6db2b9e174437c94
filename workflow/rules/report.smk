report: "../captions/workflow.rst"


rule record_provenance:
    """The resolved config, the seed, the versions, and the checksums of the inputs."""
    output:
        report("results/provenance.json", "../captions/provenance.rst", category="Provenance"),
    log:
        "results/logs/record_provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        provenance=lambda w: provenance(CONFIG),
    script:
        "../scripts/record_provenance.py"


rule execute_report:
    """Run the report's notebook with papermill."""
    input:
        TABLES,
        FIGURES,
        notebook=WORKFLOW / "notebooks" / "report.ipynb",
    output:
        "results/report.ipynb",
    log:
        "results/logs/execute_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        code=lambda w: code_hash("execute_report.py", "myofit.report.sections"),
        templates=lambda w: templates_hash(),
    script:
        "../scripts/execute_report.py"


rule export_report:
    """One HTML file that needs no network."""
    input:
        rules.execute_report.output,
    output:
        "results/report.html",
    log:
        "results/logs/export_report.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        code=code("export_report.py"),
    script:
        "../scripts/export_report.py"
