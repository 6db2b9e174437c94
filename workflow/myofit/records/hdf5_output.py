"""A file for h5py to write to, so that a full disk gives an error and not a crash.

The HDF5 library crashes the process if a write fails, or if it reads back something other than
what it wrote. Building the whole file in memory first would avoid that too, but a file may hold
more data sets than fit into memory.
"""

from collections import defaultdict
from io import FileIO
from pathlib import Path
from typing import Any

# The unwritten bytes are filed by page, so that a read need not search through all of them.
_PAGE_BYTES = 4096


class Hdf5Output(FileIO):
    """A new file whose writes seem to succeed until `raise_any_failure` is called.

    From the first failure on, what is written stays in memory, and reads find it there. HDF5 can
    then close the file in good order.
    """

    def __init__(self, path: Path) -> None:
        super().__init__(path, "w+")
        self._failure: OSError | None = None
        # By page, the position and the bytes of each piece that did not reach the disk.
        self._unwritten: dict[int, list[tuple[int, bytes]]] = defaultdict(list)

    def write(self, data: Any) -> int:
        """Write to the disk as far as it allows, and keep the rest. Return the size of it all."""
        remaining = memoryview(data).cast("B")
        try:
            while len(remaining) and not self._failure:
                written = super().write(remaining)
                remaining = remaining[written:]
        except OSError as error:
            self._failure = error
        self._keep_in_memory(remaining)
        return memoryview(data).nbytes

    def _keep_in_memory(self, data: memoryview) -> None:
        """Keep bytes that belong at the current position, in pieces that each lie in one page."""
        position = self.tell()
        while len(data):
            page, offset = divmod(position, _PAGE_BYTES)
            room = _PAGE_BYTES - offset
            self._unwritten[page].append((position, bytes(data[:room])))
            position += room
            data = data[room:]

    def readinto(self, buffer: Any) -> int:
        """Fill the buffer from the disk, with zeros past its end, and then from what was kept."""
        view = memoryview(buffer).cast("B")
        start = self.tell()
        stop = start + len(view)
        from_disk = super().readinto(view) or 0
        view[from_disk:] = bytes(len(view) - from_disk)
        for page in range(start // _PAGE_BYTES, stop // _PAGE_BYTES + 1):
            for position, piece in self._unwritten[page]:
                first = max(position, start)
                last = min(position + len(piece), stop)
                if first < last:
                    view[first - start : last - start] = piece[first - position : last - position]
        return len(view)

    def truncate(self, size: int | None = None) -> int:
        """Set the file's size. A failure is kept for later, as that of a write is."""
        try:
            return super().truncate(size)
        except OSError as error:
            self._failure = error
            return 0

    def raise_any_failure(self) -> None:
        """Raise the OSError that was kept from HDF5, if there was one."""
        if self._failure:
            raise self._failure
