"""Check a MATLAB file's tags before SciPy follows them, since a bad one can crash Python.

After its header, a file of version 5 to 7 is a run of *elements*. Each starts with a *tag* of two
32-bit numbers: the type of its content, and its size in bytes. A variable is an element of the type
'matrix', which may be compressed, and whose content is a run of elements in turn.
"""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from myofit.readers import limits

_HEADER_BYTES = 128
_BYTE_ORDER_MARK = slice(126, 128)  # It reads "IM" in a little-endian file.
_TAG_BYTES = 8
_ALIGNMENT_BYTES = 8  # An element is padded to a multiple of this, unless it is compressed.
_COMPRESSED_HEAD_BYTES = 4096  # This much of a compressed element is enough to unpack its tag.

# The types of elements.
_MATRIX = 14
_COMPRESSED = 15
# Integers of 8 to 32 bits (1–6), single (7), double (9), 64-bit integers (12, 13) and UTF (16–18).
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}

# A matrix's flags have its class in their lowest byte. Other classes, such as cell and struct, hold
# further matrices.
_CLASS_MASK = 0xFF
_CHARACTER_CLASS = 4
_SPARSE_CLASS = 5
_NUMBER_CLASSES = range(6, 16)  # From double to unsigned 64-bit integers.
_COMPLEX_FLAG = 0x800


class _Element(NamedTuple):
    """The type that an element's tag states, and the bytes that follow the tag."""

    type: int
    content: memoryview


def is_version_4(start: bytes | memoryview) -> bool:
    """Whether a MATLAB file starts with a small number, as version 4 does, and not with text."""
    return 0 in start[:4]


def check_tags(path: Path) -> None:
    """Raise InputError if the file would unpack past the limit, and ValueError if it is broken."""
    data = memoryview(limits.read_start(path, -1))
    if is_version_4(data):  # It has no tags and no compression.
        return
    byte_order = "<" if data[_BYTE_ORDER_MARK] == b"IM" else ">"
    variables = list(_elements(data[_HEADER_BYTES:], byte_order))
    sizes = [_unpacked_size(variable, byte_order) for variable in variables]
    limits.check_bytes(path, sum(sizes))
    for variable, size in zip(variables, sizes, strict=True):
        content = variable.content
        if variable.type == _COMPRESSED:
            # Unpacking stops just past the declared size, however much the stream would give.
            max_bytes = _TAG_BYTES + size + _ALIGNMENT_BYTES
            unpacked = zlib.decompressobj().decompress(content, max_bytes)
            content = memoryview(unpacked)[_TAG_BYTES : _TAG_BYTES + size]
        _check_matrix(content, byte_order)


def _elements(data: memoryview, byte_order: str) -> Iterator[_Element]:
    """Yield the elements in a run of them. Raises ValueError if one reaches past the end."""
    position = 0
    while position + _TAG_BYTES <= len(data):
        element_type, size = struct.unpack_from(f"{byte_order}II", data, position)
        start = position + _TAG_BYTES
        if element_type >> 16:
            # A small element has its size and type in the two halves of the first number, and up
            # to four bytes of content in place of the second.
            size = element_type >> 16
            element_type &= 0xFFFF
            start = position + _TAG_BYTES // 2
        stop = start + size
        if stop > len(data):
            raise ValueError("it ends within a variable")
        yield _Element(element_type, data[start:stop])
        padding = 0 if element_type == _COMPRESSED else (position - stop) % _ALIGNMENT_BYTES
        position = stop + padding


def _unpacked_size(variable: _Element, byte_order: str) -> int:
    """Return a variable's size in bytes. A compressed one states it in the tag that it holds."""
    if variable.type != _COMPRESSED:
        return len(variable.content)
    tag = zlib.decompressobj().decompress(variable.content[:_COMPRESSED_HEAD_BYTES], _TAG_BYTES)
    _, size = struct.unpack(f"{byte_order}II", tag)
    return size


def _check_matrix(content: memoryview, byte_order: str) -> None:
    """Raise ValueError unless a matrix, and each one within it, has the parts of its class."""
    parts = list(_elements(content, byte_order))
    if not parts:  # An empty matrix.
        return
    (flags,) = struct.unpack_from(f"{byte_order}I", parts[0].content)
    array_class = flags & _CLASS_MASK
    if array_class in (_CHARACTER_CLASS, _SPARSE_CLASS, *_NUMBER_CLASSES):
        allowed_types = _DATA_TYPES
        min_parts = 4  # The flags, the shape, the name and the values.
        if array_class == _SPARSE_CLASS:
            min_parts += 2  # The indices of the rows and of the columns.
        if flags & _COMPLEX_FLAG:
            min_parts += 1  # The imaginary values.
    else:
        allowed_types = {*_DATA_TYPES, _MATRIX}
        min_parts = 0
    if len(parts) < min_parts or any(part.type not in allowed_types for part in parts):
        raise ValueError("a variable is malformed")
    for part in parts:
        if part.type == _MATRIX:
            _check_matrix(part.content, byte_order)
