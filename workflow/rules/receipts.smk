# This comes after every rule that makes files. Those without params only gather or mark.
for own_rule in list(workflow.rules)[FOREIGN_RULES:]:
    if own_rule.params:
        follow_receipts(own_rule)
