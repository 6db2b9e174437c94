# What all rules share: the checked config, the wildcards, and the run's first and last words.

import math
import re
import sys
import time
from functools import cache
from pathlib import Path

from myofit.config.loading import config_files
from myofit.jobs import catalogue, environment, receipts, resources, slurm, snapshot
from myofit.jobs.batches import Batches
from myofit.jobs.logs import PREFIX, STARTED, failures
from myofit.jobs.provenance import provenance, study_provenance
from myofit.jobs.spans import SPAN, cover
from myofit.paper import targets
from myofit.paper.studies import departures, studies_behind
from myofit.support.code import code_hash, versions
from myofit.support.errors import InputError
from myofit.support.locations import ROOT, WORKFLOW

environment.prepare()
# Snakemake puts a module's prefix before each rule's files. Other paths start from here.
RESULTS = workflow.modifier.path_modifier.replace_prefix("results/").removesuffix("/")
try:
    if not workflow.is_main_process:  # A submitted job.
        RUN = snapshot.inherited(RESULTS)
    elif workflow.modifier.skip_configfile:  # A module that is given its own config.
        RUN = snapshot.take([], config, "the module's config", RESULTS)
    else:
        given = workflow.config_settings
        RUN = snapshot.take(config_files(given.configfiles), given.config, results=RESULTS)
except InputError as error:
    sys.exit(f"{PREFIX}{error}")

CONFIG = RUN.config
STUDIES = CONFIG.studies
PRODUCTS = catalogue.Products({name: study.described for name, study in STUDIES.items()})
TABLES = expand("results/{path}", path=PRODUCTS.table_files)
FIGURES = expand("results/{path}", path=PRODUCTS.figure_files)
MEASURED = [name for name, study in STUDIES.items() if not study.simulated]
DRIVEN = [name for name in MEASURED if STUDIES[name].has_length_channel]
PREVIEWS = [
    *expand("results/{study}/preview.pdf", study=MEASURED),
    *expand("results/{study}/force_velocity.pdf", study=DRIVEN),
]
ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")
START_TIME = time.time()
# Only the main process decides which jobs are due.
LEDGER = receipts.Ledger(Path(RESULTS)) if workflow.is_main_process else None
# Any rules so far are those of a workflow that uses this one as a module.
FIRST_MYOFIT_RULE = len(workflow.rules)


envvars:
    snapshot.VARIABLE,
    "PYTHONSAFEPATH",


wildcard_constraints:
    study="|".join(map(re.escape, STUDIES)),
    case="[^/]+",
    datasets=SPAN,
    starts=SPAN,
    scheme=r"(\w+/)?",  # A subfolder if schemes are compared, and else empty.
    temperature=r"[-+.\de]+",


onstart:
    slurm.choose_status_command(workflow.executor_settings)
    print(STARTED, file=sys.stderr)


onsuccess:
    page = Path(RESULTS, "report.html")
    if page.exists() and page.stat().st_mtime >= START_TIME:
        print(f"The report is {page.resolve()}", file=sys.stderr)
    plan = Path(RESULTS, "plan/summary.txt")
    if plan.exists() and plan.stat().st_mtime >= START_TIME:
        print(plan.read_text(encoding="utf-8"), end="", file=sys.stderr)


onerror:
    for message in failures(Path(RESULTS, "logs").rglob("*.log"), START_TIME):
        print(message, file=sys.stderr)


# The functions that the rules call. In them and in the rules, `w` stands for a job's wildcards.
include: "common/jobs.smk"
include: "common/files.smk"
include: "common/alarms.smk"
