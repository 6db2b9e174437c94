"""The schema of one study, completed with the names of its schemes' rates and of the rig.

The schema's file cannot list those names. Where a group takes them as its keys, the file gives the
rule for one entry under `each`, and this module repeats that rule for every name.
"""

from collections.abc import Iterable
from copy import deepcopy

from myofit.config import rig
from myofit.config.validation import Schema
from myofit.model.laws import CONCENTRATION_LAWS, LAWS
from myofit.model.quantities import DERIVED, PERFORMANCE, Q10_PREFIX, motor_properties
from myofit.model.rig import RIG_KINDS
from myofit.model.scheme import Scheme
from myofit.support.locations import schema


def study_schema(fitted: list[Scheme], true: Scheme, followers: Iterable[str] = ()) -> Schema:
    """Return the schema of a study that fits some schemes, and may simulate the `true` one.

    `followers` are the parameters that follow a concentration, and so have a law's constants.
    """
    rules: Schema = deepcopy(schema("config")["properties"]["studies"]["items"])
    rates = rate_names(fitted)
    forces = list(dict.fromkeys(name for scheme in fitted for name in scheme.force_names))
    fitted_or_true_rates = rate_names([*fitted, true])
    constants = _constant_names(followers)

    study = rules["properties"]
    _allow_keys(study["q10"], fitted_or_true_rates, required=rates)
    _allow_keys(study["fixed"], ["f0", *rates, *forces, *constants])
    _allow_keys(study["follows"], ["f0", *rates])
    _allow_keys(study["tied"], [*rates, *forces])
    _allow_keys(study["load"], rates)
    _make_group(study["rig"], {name: rig.setting_schema(name) for name in RIG_KINDS})
    may_differ = [*motor_properties(rates, forces), *(Q10_PREFIX + r for r in rates), *constants]
    study["differ"]["items"]["enum"] = may_differ
    study["compare"]["items"]["enum"] = [*may_differ, *DERIVED, *PERFORMANCE]
    study["q10"]["oneForAll"] = True

    simulation = study["simulation"]["properties"]
    _allow_keys(simulation["q10"], fitted_or_true_rates)
    _allow_keys(simulation["rates"], true.rate_names, required=true.rate_names)
    _allow_keys(simulation["forces"], true.force_names, required=true.force_names)
    _allow_keys(simulation["follows"], ["f0", *true.rate_names])
    _allow_keys(simulation["constants"], constants)
    _allow_keys(simulation["load"], true.rate_names)
    true_properties = motor_properties(true.rate_names, true.force_names)
    _allow_keys(simulation["conditions"]["additionalProperties"], true_properties)
    _make_group(simulation["rig"], {name: rig.true_value_schema(name) for name in RIG_KINDS})
    simulation["q10"]["oneForAll"] = True
    return rules


def rate_names(schemes: Iterable[Scheme]) -> list[str]:
    """Return the names of all these schemes' rates, each once."""
    return list(dict.fromkeys(name for scheme in schemes for name in scheme.rate_names))


def _constant_names(followers: Iterable[str]) -> list[str]:
    """Return each constant that these parameters could have under any law, such as half_k3."""
    prefixes = dict.fromkeys(prefix for law in CONCENTRATION_LAWS for prefix in LAWS[law].constants)
    return [f"{prefix}_{name}" for name in followers for prefix in prefixes]


def _allow_keys(entry: Schema, names: list[str], required: Iterable[str] = ()) -> None:
    """Turn an entry of the schema into a group with these keys, all under its rule `each`."""
    rule: Schema = entry["each"]
    _make_group(entry, dict.fromkeys(names, rule), required)


def _make_group(entry: Schema, properties: dict[str, Schema], required: Iterable[str] = ()) -> None:
    """Turn an entry of the schema into a group that takes these properties and no others."""
    entry["type"] = "object"
    entry["additionalProperties"] = False
    entry["properties"] = properties
    entry["required"] = list(required)
