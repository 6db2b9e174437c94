# Functions that name a job's input and output files.

# A trial is a whole fit with all its starts and intervals, so it counts as this many of a batch.
FITS_PER_TRIAL = 10


def batches(study):
    """Return the division of a study's fits among jobs."""
    folder = Path(RESULTS, study, "batches")
    return Batches(STUDIES[study], folder, CONFIG.batch_size, CONFIG.max_batches)


@cache
def dataset_spans(study):
    """Return the labels of a study's spans of data sets, such as 0-4."""
    return batches(study).datasets()


@cache
def fit_files(study, datasets, scheme):
    """Return the files that hold all starts on one span of data sets, under one scheme."""
    spans = batches(study).starts(datasets, scheme)
    return [f"results/{study}/batches/{datasets}/{scheme}fits_{starts}.json" for starts in spans]


def batch_files(study):
    """Return all of a study's fits and assessments. Compared schemes each have a subfolder."""
    schemes = STUDIES[study].settings["scheme"]
    subfolders = [f"{name}/" for name in schemes] if len(schemes) > 1 else [""]
    files = []
    for subfolder in subfolders:
        for datasets in dataset_spans(study):
            files += fit_files(study, datasets, subfolder)
            files.append(f"results/{study}/batches/{datasets}/{subfolder}assessments.json")
    return files


def record_files(study, datasets=None):
    """Return the records of a span of data sets, by default the first span."""
    if not STUDIES[study].simulated:
        return [f"results/{study}/records.h5"]
    folder = f"results/{study}/batches/{datasets or dataset_spans(study)[0]}"
    return [f"{folder}/records_{celsius!r}C.h5" for celsius in STUDIES[study].temperatures_c]


def source_files(source, study=None):
    """Return the files behind one source of a figure, which is KIND of `study` or STUDY/KIND."""
    named_study, _, kind = source.rpartition("/")
    study = named_study or study
    if kind == "records":
        return record_files(study)
    if kind == "truth":  # It is among the job's settings.
        return []
    if kind == "tables":
        return [f"results/{study}/study.json"]  # It has their checksums.
    if kind == "histograms":
        return [f"results/{study}/batches/{dataset_spans(study)[0]}/summaries.h5"]
    return [f"results/{study}/{kind}.csv"]


def figure_sources(figures, study=None):
    """Return the files that a study's figures or the paper's draw on, by their sources' names."""
    known = catalogue.STUDY_FIGURES if study else catalogue.PAPER_FIGURES
    sources = [source for name in figures for source in known[name].sources]
    return {source: source_files(source, study) for source in sources}


def located(sources):
    """Return sources with the paths that a script finds them at, after any module's prefix."""
    return {
        source: [RESULTS + path.removeprefix("results") for path in paths]
        for source, paths in sources.items()
    }


def figure_outputs(stem, caption, category, subcategory=None):
    """Return a figure's PNG, which Snakemake's own report shows with a caption, and its PDF."""
    caption = catalogue.caption_file(caption, PRODUCTS.studies)
    png = report(f"{stem}.png", caption=caption, category=category, subcategory=subcategory)
    return [png, f"{stem}.pdf"]


def any_of(names):
    """Return a wildcard's constraint to one of `names`. With no names, nothing meets it."""
    return "|".join(map(re.escape, names)) or "(?!)"


def paper_files(target):
    """Return the files of a figure or table of the paper, or end the run if it cannot be made."""
    obstacle = targets.obstacle(target, PRODUCTS.studies)
    if obstacle:
        sys.exit(f"{PREFIX}{obstacle}")
    if target == targets.DRAWING:
        print(targets.NOTHING_TO_MAKE, file=sys.stderr)
    return expand("results/{path}", path=targets.files_of(target))


def calibration_batches():
    """Return the files of all cases' trials. Those that exist are kept when a case grows."""
    files = []
    for name, case in CONFIG.cases.items():
        to_keep_the_limit = math.ceil(case.datasets / CONFIG.max_batches)
        sharing_a_fit = case.effort["linearised"]
        size = max(CONFIG.batch_size // FITS_PER_TRIAL, to_keep_the_limit, sharing_a_fit)
        folder = Path(RESULTS, "calibration/batches", name)
        existing = [path.stem for path in folder.glob("[0-9]*.json")]
        for datasets in cover(case.datasets, size, existing):
            files.append(f"results/calibration/batches/{name}/{datasets}.json")
    return files


def pilot_files(w):
    """Return the results that a plan starts from. A simulated study has its truth instead."""
    study = planned_study(w)
    if study.simulated:
        return []
    return source_files("tables", study.name) + record_files(study.name)
