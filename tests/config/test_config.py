import subprocess
import sys

import pytest

from myofit import InputError
from myofit.config.loading import load_config
from myofit.support.locations import ROOT

CONFIG = """\
studies:
  - name: soleus
    records: records.csv
    motors: 20
    reference_temperature_c: 25
    q10: {k1: 2, km1: 2, k2: 5.5, km2: 1.5, k3: 4}
    method: histogram
    instrument: {filter: bessel, order: 4, cutoff_hz: 400}
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("time_s,force_pn\n0,0\n0.001,1\n")
    (tmp_path / "records.csv").write_text("file,temperature_c\na.csv,25\nb.csv,15\n")

    def load(text, encoding="utf-8", **overrides):
        (tmp_path / "mine.yaml").write_bytes(text.encode(encoding))
        return load_config([ROOT / "config.yaml", tmp_path / "mine.yaml"], overrides)

    return load


def test_the_default_has_the_papers_studies_at_full_size():
    studies = load_config([ROOT / "config.yaml"]).studies
    temperatures = {"one_temperature": (25,), "two_temperatures": (15, 25), "van_kampen": (10, 14)}
    for name, expected in temperatures.items():
        study = studies[name]
        assert study.temperatures_c == expected
        assert (study.design["records"], study.datasets, study.starts) == (800, 10, 10)


def test_loading_a_config_imports_nothing_slow():
    code = (
        "import sys; from myofit.config.loading import config_files, load_config; "
        "load_config(config_files()); print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True
    )
    modules = set(done.stdout.split())
    assert "myofit.config.resolving" in modules
    assert not modules & {"numba", "pandas", "matplotlib", "myofit.model.ensemble"}


def test_only_the_papers_studies_go_without_their_records(load):
    paper = load("seed: 1")
    assert not any(map(paper.keeps_records, paper.studies))
    assert "keep_records" not in paper.studies["likelihood"].settings
    assert load("keep_records: true").keeps_records("likelihood")
    assert load(CONFIG).keeps_records("soleus")
    assert not load(CONFIG, keep_records=False).keeps_records("soleus")


@pytest.mark.parametrize("name", ["+ATP", "-ATP", "Ca+", "pCa4.5"])
def test_a_name_may_have_the_signs_that_the_message_allows(load, name):
    assert list(load(CONFIG.replace("soleus", name)).studies) == [name]


def test_a_users_studies_replace_the_papers(load):
    [study] = load(CONFIG).studies.values()
    assert (study.name, study.temperatures_c, study.truth) == ("soleus", (15, 25), None)


def test_a_fit_is_told_nothing_of_the_truth(load):
    paper = (ROOT / "config.yaml").read_text(encoding="utf-8")
    usual, other = (load(t).studies["likelihood"] for t in (paper, paper.replace("150", "90")))
    assert usual.truth != other.truth
    assert usual.fit == other.fit


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CONFIG.replace("\n", "\r\n"), "utf-8-sig"),
        ("# at 25 °C\n" + CONFIG, "cp1252"),
        (CONFIG, "utf-16"),
        (CONFIG.replace("  ", "\t"), "utf-8"),
        (CONFIG.replace("motors", "Motors").replace("bessel", "Bessel"), "utf-8"),
        (CONFIG.replace("400", "4e2").replace("20", "'20'"), "utf-8"),
        (CONFIG.replace("soleus", "“soleus”"), "utf-8"),
    ],
)
def test_a_config_reads_the_same_however_it_was_saved(load, text, encoding):
    assert load(text, encoding).resolved == load(CONFIG).resolved


def test_command_line_values_are_converted(load):
    config = load(CONFIG, seed="7", calibration={"datasets": "3"})
    assert (config.seed, config.cases["reference"].datasets) == (7, 3)
    assert list(load(CONFIG).cases) == list(config.cases)
    assert load(CONFIG).cases["reference"].datasets == 30


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("motors:", "motor:", "unknown key 'motor'. Did you mean 'motors'?"),
        ("motors: 20", "motors: -3", "studies[soleus].motors is -3"),
        ("motors: 20", "motors: .nan", "motors is"),
        ("    motors: 20\n", "", "needs 'motors'"),
        ("k2: 5.5", "k2: 5,5", "decimal point"),
        ("km1: 2", "k-1: 2", "'k-1'. Did you mean 'km1'?"),
        ("k2: 5.5, ", "", "q10 needs 'k2'"),
        ("25\n", "298\n", "reference_temperature_c is 298"),
        ("histogram", "anneal", "Use one of likelihood, histogram"),
        (", cutoff_hz: 400", "", "needs 'cutoff_hz'"),
        ("400", "400 Hz", "without a unit"),
        ("soleus", "../up", "name is '../up'"),
        ("soleus", "..", "name is '..'"),
        ("soleus", "/etc", "name is '/etc'"),
        ("soleus", "a;b", "name is 'a;b'"),
        ("soleus", "Paper", "is taken"),
        ("    method", "    motors: 9\n    method", "line 7: motors is already set on line 4"),
        ("    method", "   method", "line 7"),
        ("method: histogram", "rise: mean_field", "needs a simulation"),
        ("method: histogram", "bounds: {f0: [5, 1]}", "bounds.f0"),
        ("    q10:", "    #", "q10 is needed"),
        ("    records: records.csv\n", "", "either 'records'"),
    ],
)
def test_a_fault_is_named_with_its_file(load, old, new, said):
    with pytest.raises(InputError) as caught:
        load(CONFIG.replace(old, new))
    assert "mine.yaml" in str(caught.value)
    assert said in str(caught.value)


def test_two_studies_cannot_share_a_folder(load):
    with pytest.raises(InputError, match="taken by another study"):
        load(CONFIG + CONFIG.removeprefix("studies:\n").replace("soleus", "Soleus"))


@pytest.mark.parametrize(
    ("in_simulation", "in_case", "message"),
    [
        ("rig: {lag_hz: 80}", "plain: {}", "plain cannot simulate rig.lag_hz"),
        ("onsets: given", "plain: {}", "plain needs a simulation with a baseline_s"),
        ("onsets: given", "linearised: 5", r"linearised needs methods: \[likelihood\]"),
        (
            "conditions: {a: {}, b: {motor_stiffness: 2}}",
            "starts: 1",
            "a clamp or a coupling",
        ),
        ("conditions: {a: {}, b: {load_k3: 2}}", "starts: 1", "that rate's distance under 'load'"),
    ],
)
def test_a_case_that_cannot_be_simulated_is_refused(load, in_simulation, in_case, message):
    truth = "f0: 3, rates: {k1: 5, km1: 15, k2: 150, km2: 10, k3: 3}"
    simulation = f"{{{truth}, temperatures_c: [25], records: 6, duration_s: 1, {in_simulation}}}"
    case = f"{{name: own, motors: 20, {in_case}, simulation: {simulation}}}"
    with pytest.raises(InputError, match=message):
        load(f"{CONFIG}calibration: {{cases: [{case}]}}")
