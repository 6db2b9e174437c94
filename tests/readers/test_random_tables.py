"""Tables with random channels, headers and layouts are read rightly or asked about."""

from dataclasses import dataclass

import numpy as np

from myofit.support.errors import InputError
from readers.signals import SAMPLES, assert_reads, rise, rows

TABLES = 300


@dataclass
class Table:
    text: str
    options: dict  # What a user would give at once,
    answers: dict  # and what they would add if asked.
    forces: list
    rate_hz: float


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def force_titles(rng, count):
    """The titles, and the pN per unit if they state one."""
    numbers = range(1, count + 1)
    return pick(
        rng,
        (["Force (pN)"] * count, 1),
        (["Force (pN)"] + [""] * (count - 1), 1),
        (["F [nN]"] + [f"rep{n}" for n in numbers[1:]], 1000),
        ([f"rec{n}_pN" for n in numbers], 1),
        ([f"{name} (nN)" for name in ("soleus", "psoas", "edl")[:count]], 1000),
        (["soleus (pN)", "psoas", "edl"][:count], 1),
        ([f"trace {n}" for n in numbers], None),
        ([f"AI{n} (V)" for n in numbers], None),
        ([""] * count, None),
    )


def extra_channel(rng, force, is_titled_force):
    noise = np.round(rng.normal(size=SAMPLES), 3)
    step = 5.0 * (np.arange(SAMPLES) > rng.integers(10, 100))
    # A file's only titled force would rightly be taken, so these stand only beside another.
    versions = [
        (pick(rng, "Force Y (pN)", "Fy (pN)", "SD (pN)"), noise),
        (pick(rng, "Force filtered (pN)", "mean (pN)"), np.convolve(force, [0.2] * 5, "same")),
    ]
    return pick(
        rng,
        *(versions if is_titled_force else []),
        (pick(rng, "Length (mm)", "Stage (nm)", "Temperature", "QPD sum (V)", ""), 30 + noise),
        (pick(rng, "Fout (pN)", "spare (pN)", "AI7 (V)", ""), 0 * step + rng.integers(3)),
        (pick(rng, "Fref (pN)", "Force command (pN)", "Trigger", "AO0 (V)", ""), step),
        (pick(rng, "Fset (pN)", "ramp"), np.minimum(np.arange(SAMPLES) / 8, 6)),
    )


def random_table(rng):
    rate_hz = pick(rng, 500, 1000, 2500, 20_000)
    forces = [rise(rng.integers(2**32)) for _ in range(rng.integers(1, 4))]
    titles, scale = force_titles(rng, len(forces))
    columns = [(title, force / (scale or 1)) for title, force in zip(titles, forces, strict=True)]
    own = [values for _, values in columns]
    for _ in range(rng.integers(4)):
        columns.insert(rng.integers(len(columns) + 1), extra_channel(rng, forces[0], scale))
    time = pick(rng, None, ("Time (s)", 1), ("t_ms", 1000), ("time", 1), ("", 1), ("", 1000))
    if time:
        place = pick(rng, 0, 0, len(columns))
        columns.insert(place, (time[0], np.arange(SAMPLES) / rate_hz * time[1]))
    # Only a time can show up a wrong rate, and whole ms at 1 kHz could as well count samples.
    can_tell = time and (rate_hz, time[1]) != (1000, 1000)
    stated_hz = pick(rng, None, rate_hz, rate_hz * 0.4 if can_tell else rate_hz)
    separator = pick(rng, ",", "\t", ";")
    lines = pick(rng, [], ["Soleus day 2"], ["# exported today", ""])
    if stated_hz:
        form = pick(rng, "Sample rate: {:g} Hz", "# fs = {:g} Hz", "sampling_rate_(Hz): {:.3e}")
        lines.append(form.format(stated_hz))
    has_header = any(title for title, _ in columns) and rng.random() < 0.85
    if has_header:
        lines.append(separator.join(title for title, _ in columns))
    body = rows(*(values for _, values in columns), separator=separator)
    if separator == ";":
        body = body.replace(".", ",")
    options = {} if scale and has_header else {"force_scale": scale or 1}
    if not stated_hz and rng.random() < 0.7:
        options["sample_rate_hz"] = rate_hz
    numbers = [n for n, (_, values) in enumerate(columns, 1) if any(values is v for v in own)]
    answers = {
        "force_column": ",".join(map(str, numbers)),
        "force_scale": scale or 1,
        "sample_rate_hz": rate_hz,
        "record_column": "none",
    }
    return Table("\n".join([*lines, body]), options, answers, forces, rate_hz)


def test_a_random_table_is_read_rightly_or_asked_about(read):
    asked = 0
    for seed in range(TABLES):
        table = random_table(np.random.default_rng(seed))
        print(f"Seed {seed}: {table.options}\n{table.text[:250]}")
        try:
            reading = read(table.text, **table.options)
        except InputError:
            asked += 1
            reading = read(table.text, **table.options | table.answers)
        assert_reads(reading, *table.forces, rate_hz=table.rate_hz)
    assert min(asked, TABLES - asked) > 0.1 * TABLES  # Both outcomes are put to the test.
