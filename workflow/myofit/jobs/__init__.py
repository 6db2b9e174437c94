"""What the workflow's rules and scripts need: batches, resource requests, logs and receipts.

In myofit 0.1, `myofit.jobs` offered the names below, which stay for programs that import them.
"""

from myofit.jobs.logs import DISK_FULL, PREFIX, STARTED, explain, failures, logged

__all__ = ["DISK_FULL", "PREFIX", "STARTED", "explain", "failures", "logged"]
