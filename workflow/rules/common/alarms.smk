# The function by which receipts.smk ties jobs to their receipts.


def follow_receipts(myofit_rule):
    """Give a rule the param `made_from`, a hash of its other params, and the input `alarm`."""
    params = list(myofit_rule.params)
    outputs = list(myofit_rule.output)
    hashes_by_job = {}

    def made_from(w):
        job = tuple(sorted(w.items()))
        if job not in hashes_by_job:
            values = [param(w) if callable(param) else param for param in params]
            hashes_by_job[job] = receipts.hash_of(values)
        return hashes_by_job[job]

    def alarm(w):
        files = [Path(output.apply_wildcards(w)) for output in outputs]
        name = receipts.hash_of([files[0].as_posix()])[:16]
        path = f"{receipts.ALARMS}/{name}"
        if LEDGER:
            LEDGER.set_alarm(Path(path), files, made_from(w))
        return local(path)  # So that a module's prefix is not put before it.

    myofit_rule.set_params(made_from=made_from)
    myofit_rule.set_input(alarm=alarm)
