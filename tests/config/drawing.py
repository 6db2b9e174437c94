"""Draw valid studies from the config's schema, so that a new key is drawn without being named here.

A *form* is one way to write one key, such as `rig.lag_hz` as {value, sd}. A study is drawn by
putting forms into a plain study one by one, and keeping each that the config's checks accept. A key
whose values the schema cannot suggest, such as a name, needs an entry in `_WORDS`.
"""

import json
import math
import random
from copy import deepcopy
from typing import Any, NamedTuple

import numpy as np

from myofit import InputError, simulate
from myofit.config.loading import study_from_python
from myofit.config.study_schema import study_schema
from myofit.model.laws import CONCENTRATION_LAWS
from myofit.model.rig import EFFECTS, RIG_KINDS
from myofit.model.scheme import PAPER_SCHEME
from reference import CLAMP, COLD, Q10, RATES, WARM

COLUMN = "conc_x_um"
LABELS = ["control", "drug"]
OWN = {
    "states": {"D": "detached", "A": {"uniform": ["force_low", 1]}},
    "rates": {"k1": "D -> A", "k3": "A -> D"},
}
SCHEMES = {"own": OWN}

_GUESSES = {"motors_sd": 2, "calibration_sd": 0.05, "lag_hz": 200, "lag2_hz": 1000, "drift": 0.1}
_GUESSES |= {"bead_sd": 0.2, "bead_hz": 150, "bead2_sd": 0.1, "bead2_hz": 10, "attached": 0}
_GUESSES |= {"hum": 0.05, "hum_hz": 50.0, "coupling": 0.05, "run_down": 0.005, "stopping": 0.5}
_GUESSES |= {"stiffening": 0.05, "rates_sd": 0, "tail": 0}
# Values near which a tiny study still makes sense, by the end of a key's path.
_TYPICAL = {
    # A new effect is drawn at a faint size, and needs no entry above.
    **{(name,): kind.linear_below or kind.typical or 1 for name, kind in RIG_KINDS.items()},
    **{(name,): guess or 0.1 for name, guess in _GUESSES.items()},
    **{(name,): rate for name, rate in RATES.items()},
    **{("q10", name): factor for name, factor in Q10.items()},
    **{(name,): size for name, size in CLAMP.items()},
    **{("load", name): 0.5 for name in RATES},
    ("f0",): 3,
    ("force_low",): 0.2,
    ("motors",): 12,
    ("q10",): 2,
    ("reference_temperature_c",): 22,
    ("temperatures_c",): 20,
    ("cutoff_hz",): 120,
    ("records",): 8,
    ("preparations",): 4,
    ("duration_s",): 1.5,
    ("sample_rate_hz",): 300,
    ("analysis_rate_hz",): 200,
    ("noise_sd",): 0.3,
    ("baseline_s",): 0.4,
    ("burn_in_s",): 0.6,
    ("bins",): 20,
    ("bootstrap",): 40,
    ("annealing_evaluations",): 100,
    ("run_down",): 0.02,
    ("force_steps",): 0.5,
    ("ramps",): 5,
    ("step_s",): 0.3,
}
_ROUGH = {"value": 0.4, "sd": 0.04}
_WORDS = {
    ("name",): ["+ATP", "-ATP", "k₁.2", "1"],
    ("records",): ["two.csv"],
    ("scheme",): [["two_state"], ["paper", "two_state"], "reversible", "own"],
    ("simulation", "scheme"): ["paper"],
    ("tied", "*"): ["0.5 * km1", "k1"],
    ("conditions",): [LABELS, LABELS[::-1]],
    ("differ",): [["f0"], ["k3", "motors"], []],
    ("compare",): [["k3"], ["f0", "plateau_force"]],
    ("rig",): ["auto", "ideal"],
    ("simulation", "conditions"): [{"control": {}, "drug": {"k3": 0.5, "f0": 1.2}}],
    ("fixed",): [{"f0": 3}, {"f0": 3, **RATES}, {"half_k3": 4}, {"ratio_k2": _ROUGH}],
    **{("follows", "*", law): [COLUMN] for law in CONCENTRATION_LAWS},
    ("simulation", "concentrations"): [{COLUMN: [1, 5, 25]}, {COLUMN: [2, 9], "conc_y": 3}],
    ("simulation", "clamps"): [["length"], ["length", "position"], ["force"]],
    ("simulation", "constants"): [{"half_k3": 9}],
    ("simulation", "follows"): [
        {"k3": {"linear": COLUMN}},
        {"k2": {"dose": COLUMN, "hill": 2}},
    ],
}
_ONLY_WORDS = [("simulation", "follows"), ("simulation", "constants")]  # They need each other.
_SMALL = {"starts": 1, "annealing_evaluations": 100, "bootstrap": 40, "motors": 12, "q10": Q10}
_SMALL |= {"rig": {effect.size: "none" for effect in EFFECTS}}
_TRUTH = {"f0": 3, "rates": RATES, "records": 8, "duration_s": 1.5, "sample_rate_hz": 300}
_TRUTH |= {"noise_sd": 0.3, "motors": 12, "q10": Q10, "temperatures_c": [25, 15]}
_OWN_TRUTH = {"rates": {"k1": 5, "k3": 8}, "forces": {"force_low": 0.2}, "q10": 2}
_FILTER = {"filter": "bessel", "order": 2, "cutoff_hz": 120}
_SERIES = _TRUTH | {"temperatures_c": [25], "records": 4, "concentrations": {COLUMN: [1, 4, 20]}}
_SATURATING = {"simulation": _SERIES | {"constants": {"half_k3": 4}}}
_DOSED = {"simulation": _SERIES | {"constants": {"half_k2": 4, "ratio_k2": 0.4}}}
_MACHINE = {name: size for name, size in CLAMP.items() if name != "coupling"}
_MACHINE |= {"force_loop_hz": 50, "length_sd": 0.5}
_SLIDING = _TRUTH | {"temperatures_c": [25], "records": 4, "baseline_s": 0.4, "rig": _MACHINE}
_SLIDING |= {"clamps": ["position", "force"], "onsets": "given", "step_s": 0.3}
_PLAIN = [
    _SATURATING | {"follows": {"k3": {"michaelis": COLUMN}}},
    _DOSED | {"follows": {"k2": {"dose": COLUMN}}},
    {"records": "doses.csv", "follows": {"k2": {"dose": COLUMN}}},
    {"simulation": _TRUTH | {"temperatures_c": [25]}},
    {"simulation": _TRUTH, "method": "histogram"},
    {"simulation": _TRUTH | {"instrument": _FILTER}, "instrument": _FILTER},
    {"simulation": _TRUTH | {"conditions": {"control": {}, "drug": {}}}, "motors": "fit"},
    {"simulation": _TRUTH | {"rig": _GUESSES, "baseline_s": 0.4}, "rig": "ideal"},
    {"simulation": _TRUTH | {"rig": CLAMP, "baseline_s": 0.4}, "rig": _SMALL["rig"] | CLAMP},
    {"simulation": _SLIDING, "rig": _SMALL["rig"] | _MACHINE, "load": {"k3": 0.5}},
    {"simulation": _TRUTH | {"load": {"k3": 0.5}}},
    {"simulation": _TRUTH | _OWN_TRUTH, "scheme": "own", "q10": 2},
    {"records": "one.csv", "q10": 2, "rig": "auto"},
    {"records": "two.csv", "method": "histogram", "q10": 2},
]


class Form(NamedTuple):
    """A key's path, with * for any of a scheme's names, and a rule or a value for it."""

    path: tuple[str, ...]
    kind: str
    rule: Any

    @property
    def label(self):
        return f"{'.'.join(self.path)}: {self.kind}"


def write_sheets(folder):
    """one.csv lists records at 25 °C, and two.csv at two temperatures in two conditions.

    doses.csv gives those of one.csv four concentrations.
    """
    rows = []
    for seed, (label, t) in enumerate((label, t) for label in LABELS for t in (25, 15)):
        model = WARM if t == 25 else COLD
        records = simulate(model, 4, 1.5, 300, seed, noise_sd_pn=0.3, baseline_s=0.3)
        for i, record in enumerate(records):
            force = np.append(record.baseline_pn, record.force_pn)
            name, columns = f"{label}{t}_{i}.csv", [np.arange(len(force)) / 300, force]
            options = {"delimiter": ",", "header": "time_s,force (pN)", "comments": ""}
            np.savetxt(folder / name, np.column_stack(columns), **options)
            rows.append((f"{name},{t},{len(record.baseline_pn) / 300},p{i}", label, t))
    head = "file,temperature_c,onset_s,preparation"
    (folder / "one.csv").write_text("\n".join([head, *(r for r, _, t in rows if t == 25)]))
    doses = (f"{row},{3 ** (i % 4)}" for i, (row, _, t) in enumerate(rows) if t == 25)
    (folder / "doses.csv").write_text("\n".join([f"{head},{COLUMN}", *doses]))
    labelled = (f"{row},{label}" for row, label, _ in rows)
    (folder / "two.csv").write_text("\n".join([f"{head},condition", *labelled]))


def _forms(rule, path):
    yield from (Form(path, repr(word), word) for word in _WORDS.get(path, ()))
    if path in _ONLY_WORDS:
        return
    if rule.get("oneForAll"):
        for form in _forms(next(iter(rule["properties"].values())), (*path, "*")):
            yield form._replace(path=path, kind=f"{form.kind} for all")
    for option in rule.get("anyOf", [rule]):
        if "enum" in option or "const" in option:
            yield from (Form(path, repr(x), x) for x in option.get("enum", [option.get("const")]))
        elif "each" in option and option["properties"]:
            yield from _forms(next(iter(option["properties"].values())), (*path, "*"))
        elif "value" in option.get("properties", ()):
            yield Form(path, "{value, sd}", option)
        elif "properties" in option:
            for key, inner in option["properties"].items():
                yield from _forms(inner, (*path, key))
        elif path not in _WORDS:
            yield Form(path, option["type"], option)


RULES = study_schema([PAPER_SCHEME], PAPER_SCHEME)
FORMS = list(_forms(RULES, ()))


def _number(rule, path, chance, extreme):
    low = rule.get("minimum", rule.get("exclusiveMinimum", -math.inf))
    high = rule.get("maximum", math.inf)
    if extreme and (limits := [rule[end] for end in ("minimum", "maximum") if end in rule]):
        return chance.choice(limits)
    typical = _TYPICAL.get(path[-2:], _TYPICAL.get(path[-1:], 1.5))
    value = min(max(typical * chance.uniform(0.8, 1.25), low), high)
    return round(value) if rule["type"] == "integer" else round(value, 4)


def _value(form, path, chance, extreme):
    kind, rule = form.kind.removesuffix(" for all"), form.rule
    if kind in ("number", "integer"):
        return _number(rule, path, chance, extreme)
    if kind == "{value, sd}":
        value = _number(rule["properties"]["value"], path, chance, extreme=False)
        return {"value": value, "sd": round(value * chance.choice([0, 0.1, 0.1]), 5)}
    if kind == "array" and rule.get("maxItems") == 2:
        middle = _TYPICAL.get(path[-1:], 20)
        return [max(middle / 20, rule["items"]["minimum"]), middle * 20]
    if kind == "array":
        return [_number(rule["items"], path, chance, extreme) for _ in range(chance.randint(1, 3))]
    assert kind not in ("string", "object"), f"_WORDS needs values for {form.label}"
    return deepcopy(rule)


def _with(study, form, chance, extreme):
    study = place = json.loads(json.dumps(study))  # A copy in which no part is shared.
    rule, path = RULES, ()
    for step in form.path:
        rule = next((o for o in rule.get("anyOf", ()) if "properties" in o), rule)
        key = step
        if step == "*":  # A name that is already there often has what the form needs beside it.
            present = [name for name in place if name in rule["properties"]]
            key = chance.choice(chance.choice([present, []]) or list(rule["properties"]))
        rule, path = rule["properties"][key], (*path, key)
        if len(path) < len(form.path):
            if not isinstance(place.get(key), dict) or "value" in place[key]:
                place[key] = {}
            place = place[key]
    place[key] = _value(form, path, chance, extreme)
    return study


def resolved(study):
    """The `Study`, or None if the config's checks refuse it. Sheets are in the current folder."""
    try:
        return study_from_python(study, "drawn", SCHEMES)[0]
    except InputError:
        return None


def _independent(one, other):
    return not all(a == b or "*" in (a, b) for a, b in zip(one.path, other.path, strict=False))


def draw_studies(seed, forms_each=6, extreme=0.0):
    """Yield valid studies, each with its forms, until every form has been used or tried on all.

    With the chance `extreme`, a number is at one of the schema's limits.
    """
    chance = random.Random(seed)
    waiting = [(form, set()) for form in chance.sample(FORMS, len(FORMS))]
    while waiting:
        plain = chance.choice([n for n in range(len(_PLAIN)) if n not in waiting[0][1]])
        study, used = {"name": "drawn", **_SMALL, **_PLAIN[plain]}, []
        for form, refused_by in waiting[:forms_each]:
            if not all(_independent(form, other) for other in used):
                continue
            tries = [chance.random() < extreme, *[False] * 5 * (not used)]
            changed = (_with(study, form, chance, at_limit) for at_limit in tries)
            if accepted := next(filter(resolved, changed), None):
                study = accepted
                used.append(form)
            elif not used:
                refused_by.add(plain)
        waiting = [(f, by) for f, by in waiting if f not in used and len(by) < len(_PLAIN)]
        if used:
            yield study, used
