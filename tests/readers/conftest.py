import pytest

from myofit.readers.file import read_file
from myofit.readers.options import ReadOptions
from myofit.support.errors import InputError


@pytest.fixture
def read(tmp_path):
    """Read a path, or text or bytes that are first saved to a file."""

    def read(content, **options):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "record.txt"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_file(path, ReadOptions(**options))

    return read


@pytest.fixture
def forces(read):
    """Each record's force by its name, with None in the gaps."""

    def forces(content, **options):
        return {
            trace.name: [None if value != value else value for value in trace.force_pn.tolist()]
            for trace in read(content, **options).traces
        }

    return forces


@pytest.fixture
def refusal(read):
    """The message with which the content is refused."""

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return str(caught.value)

    return refusal
