rule plan_designs:
    """Each candidate design's errors, from a simulated study's truth or a measured one's fit."""
    input:
        pilot_files,
    output:
        designs="results/plan/designs.csv",
        sentence="results/plan/summary.txt",
    log:
        "results/logs/plan_designs.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(lambda w: resources.planning(planned_study(w), CONFIG.plan)),
    params:
        seed=CONFIG.seed,
        plan=lambda w: CONFIG.plan,
        settings=lambda w: planned_study(w).settings,
        schemes=lambda w: planned_study(w).schemes,
        code=code("plan_designs.py"),
    script:
        "../scripts/plan_designs.py"


rule draw_plan:
    """The figure of the designs' errors."""
    input:
        rules.plan_designs.output.designs,
    output:
        figure_outputs("results/plan/designs", "plan", "Plan"),
    log:
        "results/logs/draw_plan.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **needs(),
    params:
        precision=lambda w: CONFIG.plan["precision"],
        style=CONFIG.figure_style,
        code=code("draw_plan.py"),
    script:
        "../scripts/draw_plan.py"
