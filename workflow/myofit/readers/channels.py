"""Read the channels that a row names beside its force: the trigger, the length and the command.

Each is read as a force would be, so it may have any format, time column or sample rate. Only its
scale is found in another way.
"""

from dataclasses import replace
from pathlib import Path

from myofit.readers.columns import scales
from myofit.readers.columns.assembly import build_traces
from myofit.readers.columns.choice import choose_columns
from myofit.readers.columns.matching import match_columns
from myofit.readers.formats.detect import open_source
from myofit.readers.notation import units
from myofit.readers.options import ReadOptions, setting
from myofit.readers.source import Column, Source
from myofit.readers.trace import Trace
from myofit.support.errors import InputError


def _nm_per_unit(source: Source, length: Column, options: ReadOptions) -> float:
    """Return the user's scale of the length, or else that of its unit."""
    scale = options.length_scale or units.nanometres(length.unit)
    if not scale:
        raise InputError(
            f"{source.path}: how many nm is 1 in {source.listing([length])}? Set "
            f"{setting('length_scale')}. It is negative if the column rises as the motors shorten."
        )
    return scale


def _pn_per_unit(source: Source, command: Column, options: ReadOptions) -> float:
    """Return the force's own scale, unless the command has another unit that is one of force."""
    force = choose_columns(source, options).forces[0]
    own_scale = units.piconewtons(command.unit)
    if own_scale and not units.same_unit(command.unit, force.unit):
        return own_scale
    return scales.force_scale(source, force, options)


_SCALES = {"length_column": _nm_per_unit, "command_column": _pn_per_unit}


def _traces(source: Source, options: ReadOptions, option: str) -> list[Trace]:
    """Return the traces of the columns that one option names."""
    wanted = options.channels[option]
    scaled = {}
    for column in match_columns(source, option, wanted):
        scale = _SCALES[option](source, column, options) if option in _SCALES else 1.0
        scaled[column] = replace(column, scale_pn=scale, packing=None)
    source = replace(source, columns=[scaled.get(column, column) for column in source.columns])
    as_force = replace(
        options,
        force_column=wanted,
        force_scale=None,
        force_unit=None,
        trigger_column=None,
        length_column=None,
        command_column=None,
    )
    traces, _ = build_traces(source, choose_columns(source, as_force), as_force)
    return traces


def read_channels(path: Path, options: ReadOptions, forces: int) -> dict[str, list[Trace]]:
    """Return each channel's trace for each of so many traces of force, by the option that names it.

    The values are in nm for the length, in pN for the command, and in its own unit for the trigger.
    """
    if not options.channels:
        return {}
    with open_source(Path(path), options) as source:
        channels = {option: _traces(source, options, option) for option in options.channels}
    for option, traces in channels.items():
        if len(traces) not in (1, forces):
            raise InputError(
                f"{option} '{options.channels[option]}' gives {len(traces)} channels for the "
                f"{forces} traces of {path.name}. Name one channel for all, or one for each."
            )
    return {option: traces * (forces // len(traces)) for option, traces in channels.items()}
