import shutil
import zipfile

import pandas as pd
import pytest

from end_to_end.runs import SNAKEMAKE, configure, planned, run, small_config, snakemake, tables
from myofit.model.rig import EFFECTS
from myofit.support.locations import ROOT
from reference import CLAMP, Q10, RATES


def test_deleted_figures_are_redrawn_alone(copy):
    shutil.rmtree(copy / "results" / "a" / "figures")
    files = planned(copy, "figures")
    assert files and all(file.startswith("a/figures/") for file in files)


def test_growing_on_one_core_in_other_batches_without_records_gives_the_same_bytes(
    finished, tmp_path
):
    options = {"batch_size": 1, "keep_records": False}
    configure(tmp_path, small_config(datasets=1, starts=1, **options))
    snakemake(tmp_path, "results/a/estimates.csv", cores=1)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/*/batches/*/[rsf]*")}
    configure(tmp_path, small_config(**options))
    snakemake(tmp_path, "tables", cores=1)
    assert len(kept) == 4
    assert kept == {path: path.stat().st_mtime_ns for path in kept}
    assert tables(tmp_path) == tables(finished)
    assert (tmp_path / "results/a/batches/1-1/records_25.0C.h5").stat().st_size < 10_000


def test_a_hundred_times_the_fits_stay_a_few_hundred_jobs(tmp_path):
    text = (ROOT / "config.yaml").read_text(encoding="utf-8")
    (tmp_path / "config.yaml").write_text(text.replace("datasets: 10 ", "datasets: 1000 "), "utf-8")
    fits = [file for file in planned(tmp_path, "tables") if "/fits_" in file]
    assert len(fits) == 101
    assert "two_temperatures/batches/960-999/fits_0-9.json" in fits


def test_snakemakes_own_report_has_captions(copy):
    run(copy, *SNAKEMAKE, "--report", "workflow.zip")
    with zipfile.ZipFile(copy / "workflow.zip") as archive:
        page = archive.read("workflow/report.html").decode()
    assert "Each point is one search from a random start" in page


def test_calibration(tmp_path):
    config = small_config()
    configure(tmp_path, config | {"calibration": {"cases": config["studies"][1:]}})
    snakemake(tmp_path, "calibration")
    summary = pd.read_csv(tmp_path / "results" / "calibration" / "summary.csv")
    columns = ["case", "method", "parameter", "datasets", "rms_log_error", "coverage"]
    assert list(summary)[:6] == columns
    errors = summary.query("parameter == 'f0'").set_index("method").rms_log_error.to_dict()
    assert errors == pytest.approx({"histogram": 0, "likelihood": 0}, abs=0.2)


def test_a_case_with_every_imperfection_of_the_rig(tmp_path):
    simulation = {"f0": 3, "rates": RATES, "temperatures_c": [25], "records": 12, "duration_s": 2}
    simulation |= {"baseline_s": 0.3, "onsets": "given", "preparations": 6, "noise_sd": 0.15}
    simulation |= {"rig": CLAMP, "glitches": 1}
    plain = {"drag_spread": 0.05, "noise_spread": 0.1, "blur": 0.05, "small_glitches": 1}
    plain |= {"coloured": [{"sd": 0.1, "spectrum": [[1, 100], [100, 1]]}], "hums": [[150, 0.3]]}
    plain |= {"resonance": {"sd": 0.1, "hz": 170, "q": 8}}
    plain |= {"converter_step": 0.05, "loop_delay_s": 0.00004}
    rig = dict.fromkeys((effect.size for effect in EFFECTS), "none") | CLAMP
    rig |= {"peak_sd": "auto", "blur": "auto", "noise_32hz": "fit", "noise_spread": 0.1}
    case = {"name": "flawed", "simulation": simulation, "plain": plain, "motors": 20, "rig": rig}
    case |= {"methods": ["likelihood"], "starts": 1, "fixed": {"km1": 15, "k3": 3}}
    configure(tmp_path, small_config() | {"calibration": {"cases": [case]}})
    snakemake(tmp_path, "calibration")
    folder = tmp_path / "results" / "calibration"
    assert "found peak_sd" in set(pd.read_csv(folder / "outcomes.csv").outcome)
    [f0] = pd.read_csv(folder / "trials.csv").query("parameter == 'f0'").estimate
    assert f0 == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize(
    ("baseline_s", "size", "shape"), [(0, "peak_sd", "peak_hz"), (0.3, "bead2_sd", "bead2_hz")]
)
def test_a_noise_that_auto_would_leave_out_is_fitted_on_request(tmp_path, baseline_s, size, shape):
    simulation = {"f0": 3, "rates": RATES, "temperatures_c": [25], "records": 12, "duration_s": 2}
    simulation |= {"baseline_s": baseline_s, "onsets": "given", "rig": {size: 1, shape: 170}}
    rig = dict.fromkeys((effect.size for effect in EFFECTS), "none")
    rig |= {size: "fit", shape: 170, "noise_32hz": "auto"}
    case = {"name": "noisy", "simulation": simulation, "motors": 20, "rig": rig}
    case |= {"methods": ["likelihood"], "starts": 1, "fixed": {"km1": 15, "k3": 3}}
    configure(tmp_path, small_config() | {"calibration": {"cases": [case]}})
    snakemake(tmp_path, "calibration")
    trials = pd.read_csv(tmp_path / "results" / "calibration" / "trials.csv")
    assert trials.set_index("parameter").estimate[size] == pytest.approx(1, rel=0.15)


def test_a_linearised_case_from_the_calibrations_own_simulator(tmp_path):
    """The drug halves f0, which is plain even from records this short."""
    simulation = {"f0": 3, "rates": RATES, "temperatures_c": [25, 15], "records": 6}
    simulation |= {"duration_s": 1.5, "paired": False, "load": {"k3": 0.5}}
    simulation |= {"baseline_s": 0.2, "onsets": "given", "preparations": 6, "noise_sd": 0.15}
    simulation |= {"rig": CLAMP, "conditions": {"control": {}, "drug": {"f0": 0.5}}, "datasets": 4}
    case = {"name": "drug", "simulation": simulation, "motors": 20, "methods": ["likelihood"]}
    case |= {"rig": dict.fromkeys((effect.size for effect in EFFECTS), "none") | CLAMP}
    case |= {"fixed": {"km1": 15, "k2": 150}, "q10": Q10, "load": {"k3": 0.5}, "compare": ["f0"]}
    case |= {"differ": ["f0", "q10_k3", "load_k3", "motor_stiffness"]}
    case |= {"plain": {"response_rates_sd": 0.05}, "linearised": 4}
    configure(tmp_path, small_config() | {"calibration": {"cases": [case]}})
    snakemake(tmp_path, "calibration")
    folder = tmp_path / "results" / "calibration"
    trials = pd.read_csv(folder / "trials.csv")
    assert {"load_k3@drug", "motor_stiffness@drug/control"} <= set(trials.parameter)
    ratios = trials.query("parameter == 'f0@drug/control'").estimate
    assert ratios.nunique() == 4 and ratios.tolist() == pytest.approx([0.5] * 4, rel=0.15)
    times = pd.read_csv(folder / "outcomes.csv").set_index("outcome").times
    assert times["changed f0"] == times["changed f0 as planned"] == 4
