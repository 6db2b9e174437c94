# Functions that give a job its params, its resources, its priority and its threads.

MOST_THREADS = 4  # A fit has few tasks to share, and each thread takes as much memory as the job.

# Snakemake starts jobs of a higher priority first. That of all other rules is 0.
PRIORITY_FIT = 1
PRIORITY_RECORDS = 2  # A study's fits wait for its records and their summaries.
PRIORITY_LIKELIHOOD = 3  # Likelihood studies make the longest chain of jobs.
PRIORITY_BEFORE_ANY_FIT = 4


def study_of(w):
    """Return the job's study, or its calibration case."""
    return CONFIG.cases[w.case] if "case" in w.keys() else STUDIES[w.study]


def of_study(part):
    """Return a param that is one part of the settings of the job's study or calibration case."""
    return lambda w: getattr(study_of(w), part)


def named(*parts):
    """Return a param with the seed and these parts of the job's study, by their names.

    Snakemake compares bare params as a set, so it would miss that two of them swapped values.
    """
    return lambda w: {"seed": CONFIG.seed} | {part: getattr(study_of(w), part) for part in parts}


def fit_of_scheme(w):
    """Return the study's settings for fitting, with only the job's scheme if it compares several."""
    settings = STUDIES[w.study].fit
    if not w.scheme:
        return settings
    name = w.scheme.removesuffix("/")
    return settings | {"schemes": {name: settings["schemes"][name]}}


def code(script):
    """Return a param with the hash of a script and of the library behind it.

    It also tells whether conda is used, since that brings other versions of the packages.
    """
    methods = {method.name for method in workflow.deployment_settings.deployment_method}
    suffix = " conda" if "CONDA" in methods else ""
    return lambda w: code_hash(script) + suffix


def drawn_studies(figures):
    """Return what the paper's figures are told of the studies behind them."""
    return {
        name: {
            "truth": STUDIES[name].truth,
            "fit": STUDIES[name].fit,
            "temperatures_c": STUDIES[name].settings["simulation"]["temperatures_c"],
        }
        for name in studies_behind(figure_sources(figures))
    }


def paper_settings(table):
    """Return the settings of the study behind the paper's table of this number."""
    return STUDIES[PRODUCTS.paper_tables[table]].settings


def planned_study(w):
    """Return the study that the config's plan starts from, or end the run if there is no plan."""
    if not CONFIG.plan:
        sys.exit(f"{PREFIX}the target plan needs 'plan:' in the config, with the 'study' to plan.")
    return STUDIES[CONFIG.plan["study"]]


def needs(estimate=lambda w: resources.Need()):
    """Return a rule's resources, from a function of the wildcards that gives the job's `Need`."""
    return {
        "mem_mb": lambda wildcards, attempt: estimate(wildcards).mem_mb(attempt),
        "runtime": lambda wildcards, attempt: estimate(wildcards).runtime(attempt),
    }


def likelihood_first(priority):
    """Return a rule's priority, which is raised for the jobs of a likelihood study."""
    return lambda w: PRIORITY_LIKELIHOOD if STUDIES[w.study].traits.needs_records else priority


def fitting_threads(w):
    """Return the threads of a job that fits.

    Simulated studies and clusters keep the cores busy with many jobs. A measured study has one data
    set and so few jobs, and on this machine each gets the study's share of the cores.
    """
    on_cluster = workflow.non_local_exec or workflow.remote_exec
    if on_cluster or STUDIES[w.study].simulated:
        return 1
    cores = workflow.resource_settings.cores or 1
    return max(1, min(cores // len(STUDIES), MOST_THREADS))
