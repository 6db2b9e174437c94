"""Axon binary files, written here field by field as Axon's headers lay them out."""

import struct

import numpy as np
import pytest

from readers.signals import assert_reads

COUNTS = np.random.default_rng(0).integers(-2000, 2000, 4000).astype("<i2")
PER_COUNT = 10 / 32768 / 0.125
FORCE = COUNTS * PER_COUNT


def assemble(fields, blocks):
    """`fields` has a format and values at each offset, and `blocks` the bytes at each block."""
    content = bytearray(512 * min(blocks))
    for offset, (form, *values) in fields.items():
        struct.pack_into(f"<{form}", content, offset, *values)
    for block, part in blocks.items():
        content = content.ljust(512 * block, b"\0") + part
    return bytes(content)


def synch_array(lengths):
    return np.array([(9000 * n, length) for n, length in enumerate(lengths)], "<i4").tobytes()


def version_1(changes=None, samples=COUNTS, lengths=(), mode=5, block=12):
    fields = {
        0: ("4sfhi", b"ABF ", 1.83, mode, samples.size),
        16: ("i", len(lengths) or 1),
        40: ("i", block),
        92: ("2i", 60, len(lengths)),
        120: ("hf", 1, 1000),
        244: ("f4xi", 10, 32768),
        442: ("10s10s", b"Force     ", b"Length    "),
        602: ("8s8s", b"pN      ", b"nm      "),
        730: ("2f", 1, 1),
        922: ("2f", 0.125, 0.5),
        1050: ("2f", 1, 1),
    }
    blocks = {block: samples.tobytes()} | ({60: synch_array(lengths)} if lengths else {})
    return assemble(fields | (changes or {}), blocks)


def version_2(lengths):
    strings = b"\0\0Clampex\0Force\0\xb5N\0"
    fields = {
        0: ("4s4BII", b"ABF2", 0, 0, 0, 2, 512, len(lengths)),
        16: ("I", 20260105),
        76: ("IIq", 1, 512, 1),  # The protocol, and then the one channel.
        92: ("IIq", 2, 128, 1),
        220: ("IIq", 3, len(strings), 1),
        236: ("IIq", 4, 2, COUNTS.size),
        316: ("IIq", 60, 8, len(lengths)),
        512: ("hf", 1, 1000),
        512 + 110: ("f4xi", 10, 32768),
        1024 + 28: ("f8xf4xf", 1, 0.125, 1),
        1024 + 74: ("2i", 2, 3),
    }
    return assemble(fields, {3: strings, 4: COUNTS.tobytes(), 60: synch_array(lengths)})


@pytest.mark.parametrize("mode", [1, 3], ids=["events", "gap-free with a pause"])
def test_sweeps_have_the_lengths_of_the_synch_array(read, mode):
    assert_reads(read(version_1(lengths=(1000, 3000), mode=mode)), FORCE[:1000], FORCE[1000:])


def test_version_2_has_uneven_sweeps_and_micronewtons_too(read):
    assert_reads(read(version_2((1000, 3000))), FORCE[:1000] * 1e6, FORCE[1000:] * 1e6)


def test_channels_alternate_in_the_order_of_sampling(read):
    changes = {120: ("hf", 2, 500), 410: ("2h", 1, 0), 986: ("f", 3), 1114: ("f", 1)}
    force = FORCE[1::2] + 2
    assert_reads(read(version_1(changes, lengths=(1000, 3000), mode=1)), force[:500], force[500:])


@pytest.mark.parametrize("unit", [b"\xb5N      ", "µN".encode(), b"uN\0junk"])
def test_micronewtons(read, unit):
    assert_reads(read(version_1({602: ("8s", unit)})), FORCE * 1e6)


def test_a_short_header_takes_no_gain_from_beyond_its_end(read):
    samples = COUNTS.copy()
    samples[(4512 - 2048) // 2] = 1  # Where a long header says that a gain was telegraphed.
    old = {4: ("f", 1.3)}
    assert_reads(read(version_1(old, samples, block=4)), samples * PER_COUNT)
    assert_reads(read(version_1(old, COUNTS[:100], block=4)), FORCE[:100])
    assert_reads(read(version_1(old | {4512: ("h", 1), 4576: ("f", 4)})), FORCE)


def test_a_telegraphed_gain_is_taken_from_the_field_of_the_files_version(read):
    assert_reads(read(version_1({4512: ("h", 1), 4576: ("f", 4)})), FORCE / 4)
    for channel, gain in ((0, 4), (1, 1)):
        changes = {4: ("f", 1.5), 262: ("3hf", 1, channel, 0, 4)}
        assert_reads(read(version_1(changes, block=4)), FORCE / gain)


def test_floats_are_already_in_their_unit(read):
    assert_reads(read(version_1({100: ("h", 1)}, COUNTS.astype("<f4"))), COUNTS)


def test_ignored_points_are_samples_and_not_bytes(read):
    assert_reads(read(version_1({10: ("ih", 3997, 3)})), FORCE[3:])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (version_1(lengths=(1000, 2000), mode=1), "do not add up"),
        (version_1({16: ("i", 2)}, mode=1), "do not add up"),
        (version_1({16: ("i", 3)}), "do not add up"),
        (version_1(lengths=(1000, 3000))[:-4], "ends before the lengths"),
        (version_1({126: ("f", 4000)}), "the sample rate changes within each sweep"),
        (version_1({410: ("h", -1)}), "does not describe its samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_cut_or_timed_is_refused(refusal, content, cause):
    assert cause in refusal(content)
