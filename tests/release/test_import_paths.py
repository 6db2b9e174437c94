"""Every name that a release offered in its README, its docs or its report's notebook.

Each list is a record of the past, so nothing may be taken out of it.
"""

import pkgutil

import pytest

# Each release's names, by the module that offered them.
OFFERED = {
    "0.1": {
        "myofit": """InputError Instrument Instrument.delay_s Model Records Scheme State Transition
            simulate""",
        "myofit.calibration.scores": "summary_table trials_table",
        "myofit.errors": "InputError",
        "myofit.jobs": "DISK_FULL PREFIX STARTED explain failures logged",
        "myofit.model.scheme": "detailed_balance_km3",
        "myofit.planning.resources": """Need assessing calibrating fitting reading simulating
            summarising tabulating""",
        "myofit.records.store": "load_records",
        "myofit.report.sections": "Report Report.section",
        "myofit.simulation": "simulate",
        "myofit.truth": "Truth",
    },
    "0.2": {
        "myofit": """InputError Instrument Model Records Result Scheme State Transition fit_records
            load_result plan_experiment read_records simulate""",
        "myofit.jobs.resources": "Need",
        "myofit.model.scheme": "detailed_balance_km3",
        "myofit.paper.account": """Paper Paper.differences Paper.model Paper.one_temperature
            Paper.summary Paper.two_temperatures Paper.van_kampen Paper.with_steps own_studies""",
        "myofit.records.store": "load_records",
        "myofit.report.answers": "q10_doubt rig_findings what_changed which_scheme",
        "myofit.report.plot": "Plot",
        "myofit.report.show": """bullets comparison each estimates figures folded_table headline
            provenance table text warnings""",
        "myofit.report.style": "COLUMN new_figure",
        "myofit.report.views": """checks comparison contrasts errors files schemes sensitivity
            summaries treatments""",
        "myofit.report.wording": "assumptions counted design left_out starts",
    },
    "0.3": {
        "myofit": """__version__ InputError Instrument Instrument.delay_s Model
            Model.force_autocovariance Model.force_probabilities Model.mean_force
            Model.with_temperature_change Record Record.after Record.steady Records
            Records.from_arrays Records.from_matrix Records.plot Result Result.figure
            Result.records_of Result.report Result.save Result.table Scheme Scheme.force_parts
            Scheme.generator State Transition fit_records load_result plan_experiment read_records
            simulate""",
        "myofit.jobs.resources": "Need",
        "myofit.model.scheme": "detailed_balance_km3",
        "myofit.paper.account": """Paper Paper.differences Paper.model Paper.one_temperature
            Paper.summary Paper.two_temperatures Paper.van_kampen Paper.with_steps own_studies""",
        "myofit.records.store": "load_records",
        "myofit.report.answers": "q10_doubt rig_findings what_changed what_follows which_scheme",
        "myofit.report.plot": "Plot",
        "myofit.report.precision": "what_limits",
        "myofit.report.show": """bullets checks comparison each figures folded folded_table headline
            html methods motor_estimates preview provenance rig_estimates table text warnings""",
        "myofit.report.style": "COLUMN new_figure",
        "myofit.report.views": """comparison contrasts errors files schemes sensitivity summaries
            treatments""",
        "myofit.report.wording": "counted design left_out masking starts",
        "myofit.support.locations": "ROOT",
    },
    "0.4": {
        "myofit": """__version__ InputError Instrument Instrument.delay_s Model
            Model.force_autocovariance Model.force_probabilities Model.mean_force
            Model.with_temperature_change Record Record.after Record.steady Records
            Records.from_arrays Records.from_matrix Records.plot Result Result.figure
            Result.records_of Result.report Result.save Result.table Scheme Scheme.force_parts
            Scheme.generator State Transition figure_style fit_records load_result plan_experiment
            read_records simulate""",
        "myofit.jobs.resources": "Need",
        "myofit.paper.account": """Paper Paper.differences Paper.model Paper.one_temperature
            Paper.summary Paper.two_temperatures Paper.van_kampen Paper.with_steps own_studies""",
        "myofit.records.store": "load_records",
        "myofit.report.answers": "q10_doubt rig_findings what_changed what_follows which_scheme",
        "myofit.report.plot": "Plot",
        "myofit.report.precision": "what_limits",
        "myofit.report.preparations": "agreement reliance",
        "myofit.report.show": """bullets checks comparison each figures folded folded_table headline
            html methods motor_estimates preview provenance rig_estimates table text warnings""",
        "myofit.report.style": "COLUMN new_figure",
        "myofit.report.views": """comparison contrasts errors files groups preparations schemes
            sensitivity summaries treatments""",
        "myofit.report.wording": "counted design exclusions left_out masking starts",
        "myofit.support.locations": "ROOT",
    },
}


@pytest.mark.parametrize(
    ("release", "module"), [(release, module) for release in OFFERED for module in OFFERED[release]]
)
def test_a_documented_name_keeps_its_path(release, module):
    for name in OFFERED[release][module].split():
        assert pkgutil.resolve_name(f"{module}:{name}") is not None


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("myofit.errors:InputError", "myofit:InputError"),
        ("myofit.simulation:simulate", "myofit:simulate"),
        ("myofit.planning.resources:Need", "myofit.jobs.resources:Need"),
    ],
)
def test_an_old_path_leads_to_the_same_object(old, new):
    assert pkgutil.resolve_name(old) is pkgutil.resolve_name(new)
