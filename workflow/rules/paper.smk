for target in targets.TARGETS:

    rule:
        """One figure or table of the paper."""
        name:
            target
        input:
            lambda w, target=target: paper_files(target),


rule explain_absent_study:
    """Asking for a file of the paper that the config cannot make gets the reason."""
    input:
        lambda w: paper_files(w.target),
    output:
        touch("results/paper/{target}.{kind}"),
    wildcard_constraints:
        target=any_of(t for t in targets.TARGETS if targets.obstacle(t, PRODUCTS.studies)),
        kind="pdf|png|csv|tex",
    localrule: True
