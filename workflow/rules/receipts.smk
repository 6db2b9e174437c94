# Rerun a job whenever its receipt does not hold. myofit/jobs/receipts.py says how.
# This file must come after every rule that makes files.
for myofit_rule in list(workflow.rules)[FIRST_MYOFIT_RULE:]:
    if myofit_rule.params:  # A rule without any only gathers or marks files.
        follow_receipts(myofit_rule)
