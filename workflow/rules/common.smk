import re
import sys
import time
from functools import cache
from pathlib import Path

from myofit.jobs import catalogue
from myofit.config.loading import config_files
from myofit.support.errors import InputError
from myofit.jobs.logs import PREFIX, STARTED, failures
from myofit.support.locations import ROOT, WORKFLOW
from myofit.jobs import environment, receipts, resources, slurm, snapshot
from myofit.jobs.batches import Batches
from myofit.support.code import code_hash, versions
from myofit.jobs.spans import SPAN, cover
from myofit.jobs.provenance import provenance, study_provenance
from myofit.paper import targets
from myofit.paper.studies import departures, studies_behind

environment.prepare()
# Snakemake puts a module's prefix before each rule's files. Other paths start from here.
RESULTS = workflow.modifier.path_modifier.replace_prefix("results/").removesuffix("/")
try:
    if not workflow.is_main_process:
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
PREVIEWS = expand("results/{study}/preview.pdf", study=MEASURED)
ENVIRONMENT = str(ROOT / "envs" / "environment.yaml")
MOST_THREADS = 4  # A fit has few tasks to share, and each thread takes as much memory as the job.
BEGUN = time.time()
LEDGER = receipts.Ledger(Path(RESULTS)) if workflow.is_main_process else None
FOREIGN_RULES = len(workflow.rules)  # Those of a workflow that uses this one as a module.


envvars:
    snapshot.VARIABLE,
    "PYTHONSAFEPATH",


wildcard_constraints:
    study="|".join(map(re.escape, STUDIES)),
    case="|".join(map(re.escape, CONFIG.cases)),
    datasets=SPAN,
    starts=SPAN,
    scheme=r"(\w+/)?",
    temperature=r"[-+.\de]+",


onstart:
    slurm.choose_status_command(workflow.executor_settings)
    print(STARTED, file=sys.stderr)


onsuccess:
    page = Path(RESULTS, "report.html")
    if page.exists() and page.stat().st_mtime >= BEGUN:
        print(f"The report is {page.resolve()}", file=sys.stderr)
    plan = Path(RESULTS, "plan/summary.txt")
    if plan.exists() and plan.stat().st_mtime >= BEGUN:
        print(plan.read_text(encoding="utf-8"), end="", file=sys.stderr)


onerror:
    for message in failures(Path(RESULTS, "logs").rglob("*.log"), BEGUN):
        print(message, file=sys.stderr)


def of_study(part):
    """A part of the settings of the job's study, or of its calibration case."""
    return lambda w: getattr(CONFIG.cases[w.case] if "case" in w.keys() else STUDIES[w.study], part)


def named(*parts):
    """Parts of a study by name. Snakemake compares bare params as a set, and misses a swap."""
    return lambda w: {"seed": CONFIG.seed} | {part: of_study(part)(w) for part in parts}


def code(script):
    """The hash of a script and of the library behind it. Conda brings other packages."""
    methods = {method.name for method in workflow.deployment_settings.deployment_method}
    return lambda w: code_hash(script) + " conda" * ("CONDA" in methods)


def needs(estimate=lambda w: resources.Need()):
    return {
        "mem_mb": lambda wildcards, attempt: estimate(wildcards).mem_mb(attempt),
        "runtime": lambda wildcards, attempt: estimate(wildcards).runtime(attempt),
    }


def urgency(usual):
    """Likelihood studies make the longest chain of jobs, so they start first."""
    return lambda w: 3 if STUDIES[w.study].traits.needs_records else usual


def share_of_cores(w):
    """A measured study has one data set, so on this machine its jobs share their work among cores."""
    alone = workflow.non_local_exec or workflow.remote_exec or STUDIES[w.study].simulated
    cores = workflow.resource_settings.cores or 1
    return 1 if alone else max(1, min(cores // len(STUDIES), MOST_THREADS))


def batches(study):
    folder = Path(RESULTS, study, "batches")
    return Batches(STUDIES[study], folder, CONFIG.batch_size, CONFIG.max_batches)


@cache
def dataset_spans(study):
    return batches(study).datasets()


@cache
def fit_files(study, datasets, scheme):
    spans = batches(study).starts(datasets, scheme)
    return [f"results/{study}/batches/{datasets}/{scheme}fits_{starts}.json" for starts in spans]


def batch_files(study):
    """Every fit and assessment. Where schemes are compared, each has a folder of its own."""
    schemes = STUDIES[study].settings["scheme"]
    for scheme in [f"{name}/" for name in schemes] if len(schemes) > 1 else [""]:
        for datasets in dataset_spans(study):
            yield from fit_files(study, datasets, scheme)
            yield f"results/{study}/batches/{datasets}/{scheme}assessments.json"


def fit_of_scheme(w):
    fit = STUDIES[w.study].fit
    return fit | {"schemes": {w.scheme[:-1]: fit["schemes"][w.scheme[:-1]]}} if w.scheme else fit


def record_files(study, datasets=None):
    """The records of a span of data sets, by default the first span."""
    if not STUDIES[study].simulated:
        return [f"results/{study}/records.h5"]
    folder = f"results/{study}/batches/{datasets or dataset_spans(study)[0]}"
    return [f"{folder}/records_{t!r}C.h5" for t in STUDIES[study].temperatures_c]


def source_files(source, study=None):
    owner, _, kind = source.rpartition("/")
    owner = owner or study
    if kind == "records":
        return record_files(owner)
    if kind == "truth":  # It is among the job's settings.
        return []
    if kind == "tables":
        return [f"results/{owner}/study.json"]  # It has their checksums.
    if kind == "histograms":
        return [f"results/{owner}/batches/{dataset_spans(owner)[0]}/summaries.h5"]
    return [f"results/{owner}/{kind}.csv"]


def figure_sources(figures, study=None):
    """The files that figures draw on, under the names of their sources."""
    known = catalogue.STUDY_FIGURES if study else catalogue.PAPER_FIGURES
    sources = [source for name in figures for source in known[name].sources]
    return {source: source_files(source, study) for source in sources}


def located(sources):
    """Sources with the paths that a script finds them at, which a module's prefix may change."""
    return {
        source: [RESULTS + path.removeprefix("results") for path in paths]
        for source, paths in sources.items()
    }


def figure_outputs(stem, caption, category, subcategory=None):
    caption = catalogue.caption_file(caption, PRODUCTS.studies)
    png = report(f"{stem}.png", caption=caption, category=category, subcategory=subcategory)
    return [png, f"{stem}.pdf"]


def any_of(names):
    """A wildcard's constraint. With no names, nothing meets it."""
    return "|".join(map(re.escape, names)) or "(?!)"


def drawn_studies(figures):
    """What the paper's figures are told of the studies behind them."""
    return {
        name: {"truth": STUDIES[name].truth, "fit": STUDIES[name].fit}
        | {"temperatures_c": STUDIES[name].settings["simulation"]["temperatures_c"]}
        for name in studies_behind(figure_sources(figures))
    }


def paper_settings(table):
    return STUDIES[PRODUCTS.paper_tables[table]].settings


def paper_files(target):
    """The files of one figure or table of the paper. The run ends if the config cannot make it."""
    if obstacle := targets.obstacle(target, PRODUCTS.studies):
        sys.exit(f"{PREFIX}{obstacle}")
    if target == targets.DRAWING:
        print(targets.NOTHING_TO_MAKE, file=sys.stderr)
    return expand("results/{path}", path=targets.files_of(target))


def calibration_batches():
    files = []
    for name, case in CONFIG.cases.items():
        size = max(CONFIG.batch_size // 10, -(-case.datasets // CONFIG.max_batches))
        folder = Path(RESULTS, "calibration/batches", name)
        spans = cover(case.datasets, size, (path.stem for path in folder.glob("[0-9]*.json")))
        files += [f"results/calibration/batches/{name}/{datasets}.json" for datasets in spans]
    return files


def planned_study(w):
    if not CONFIG.plan:
        sys.exit(f"{PREFIX}the target plan needs 'plan:' in the config, with the 'study' to plan.")
    return STUDIES[CONFIG.plan["study"]]


def pilot_files(w):
    study = planned_study(w)
    return [] if study.simulated else source_files("tables", study.name) + record_files(study.name)


def follow_receipts(own):
    """Rerun a rule's jobs whenever their receipts no longer hold. jobs/receipts.py says how."""
    params, outputs, hashes = list(own.params), list(own.output), {}

    def made_from(w):
        if (job := tuple(sorted(w.items()))) not in hashes:
            hashes[job] = receipts.hash_of(x(w) if callable(x) else x for x in params)
        return hashes[job]

    def alarm(w):
        files = [Path(output.apply_wildcards(w)) for output in outputs]
        path = f"{receipts.ALARMS}/{receipts.hash_of([files[0].as_posix()])[:16]}"
        if LEDGER:
            LEDGER.set_alarm(Path(path), files, made_from(w))
        return local(path)  # So that a module's prefix is not put before it.

    own.set_params(made_from=made_from)
    own.set_input(alarm=alarm)
