# The targets figure_01, table_1 and so on, which each make one figure or table of the paper.

for target in targets.TARGETS:

    rule:
        """Make one figure or table of the paper."""
        name:
            target
        input:
            lambda w, target=target: paper_files(target),


rule explain_absent_study:
    """Say why the config cannot make a file of the paper, where Snakemake would only lack a rule.

    No job of this rule ever runs, because asking for its input ends the run with the reason.
    """
    input:
        lambda w: paper_files(w.target),
    output:
        touch("results/paper/{target}.{kind}"),
    wildcard_constraints:
        target=any_of(name for name in targets.TARGETS if targets.obstacle(name, PRODUCTS.studies)),
        kind="pdf|png|csv|tex",
    localrule: True
