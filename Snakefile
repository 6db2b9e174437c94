# records → summaries → independent fits → estimates → tables and figures → report
#
# A study's results go to results/STUDY/, and its working files to results/STUDY/batches/DATASETS/,
# where DATASETS is a span such as 0-4. Logs go to results/logs/RULE/.
#
# The targets are below, and those of the paper's single figures and tables are in paper.smk.


include: "workflow/rules/common.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/read.smk"
include: "workflow/rules/summarise.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/paper.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/plan.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/speed.smk"
include: "workflow/rules/receipts.smk"


rule all:
    default_target: True
    input:
        TABLES,
        FIGURES,
        PREVIEWS,
        rules.export_report.output,


rule preview:
    input:
        PREVIEWS,


rule tables:
    input:
        TABLES,


rule figures:
    input:
        FIGURES,


rule report:
    input:
        rules.export_report.output,


rule paper:
    input:
        lambda w: [path for target in targets.PRINTED for path in paper_files(target)],


rule plan:
    input:
        rules.plan_designs.output,
        rules.draw_plan.output,


rule calibration:
    input:
        rules.score_calibration.output,
        rules.draw_calibration.output,


rule speed:
    input:
        rules.measure_speed.output,
