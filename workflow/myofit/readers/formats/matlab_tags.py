"""Check a MATLAB file's tags before SciPy follows them, since a bad one can crash Python."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from myofit.readers import limits

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CHARACTERS, _SPARSE, _NUMBERS = 4, 5, range(6, 16)
_COMPLEX = 0x800


def check_tags(path: Path) -> None:
    """Raise InputError if the file would unpack past the limit, ValueError if it is broken."""
    data = memoryview(limits.read_start(path, -1))
    if 0 in data[:4]:  # Version 4 has no tags and no compression.
        return
    order = "<" if data[126:_HEADER_BYTES] == b"IM" else ">"
    variables = list(_elements(data[_HEADER_BYTES:], order))
    sizes = [_unpacked_size(kind, content, order) for kind, content in variables]
    limits.check_bytes(path, sum(sizes))
    for (kind, content), size in zip(variables, sizes, strict=True):
        if kind == _COMPRESSED:
            content = memoryview(zlib.decompressobj().decompress(content, size + 16))[8 : 8 + size]
        _check_matrix(content, order)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, position)
        start = position + 8
        if kind >> 16:  # Up to four bytes share the tag's eight.
            kind, size, start = kind & 0xFFFF, kind >> 16, position + 4
        if start + size > len(data):
            raise ValueError("it ends within a variable")
        yield kind, data[start : start + size]
        position = start + size + (0 if kind == _COMPRESSED else (position - start - size) % 8)


def _unpacked_size(kind: int, content: memoryview, order: str) -> int:
    if kind != _COMPRESSED:
        return len(content)
    return struct.unpack(f"{order}II", zlib.decompressobj().decompress(content[:4096], 8))[1]


def _check_matrix(content: memoryview, order: str) -> None:
    """A matrix is its flags, shape and name, then its numbers or the matrices in it."""
    parts = list(_elements(content, order))
    if not parts:
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    array_class = flags & 0xFF
    is_plain = array_class in (_CHARACTERS, _SPARSE, *_NUMBERS)
    needed = 4 + 2 * (array_class == _SPARSE) + bool(flags & _COMPLEX)
    allowed = _DATA_TYPES if is_plain else {*_DATA_TYPES, _MATRIX}
    if (is_plain and len(parts) < needed) or any(kind not in allowed for kind, _ in parts):
        raise ValueError("a variable is malformed")
    for kind, part in parts:
        if kind == _MATRIX:
            _check_matrix(part, order)
