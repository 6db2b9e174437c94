"""Read a config file as people save it. Every value stays text until the schema says what it is.

PyYAML alone would read `no` as false and `010` as eight, and would silently keep the last of two
equal keys. It would also refuse the tabs that editors put in, and keep a word processor's quotes.
"""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from myofit.readers.text.decoding import read_text
from myofit.support.errors import InputError

_PLAIN_CHARACTERS = str.maketrans(
    {
        "\N{NO-BREAK SPACE}": " ",
        "\N{NARROW NO-BREAK SPACE}": " ",
        "\N{ZERO WIDTH SPACE}": "",
        "“": '"',
        "”": '"',
        "„": '"',
    }
)
_MARKDOWN_FENCE = re.compile(r"^```\w*\s*$", re.MULTILINE)
# Only a pair that opens a value counts as quotes, since ’ alone may be an apostrophe.
_CURLY_SINGLE_QUOTES = re.compile(r"(?<=[\s\[{,])‘(.*?)’")
# YAML's aliases let a short file refer to itself, or expand without end. A real config is far
# below this, and a walk over so many nodes still ends quickly.
_MOST_NODES = 100_000


class _TextLoader(yaml.SafeLoader):
    """A loader that knows merge keys and null, and takes every other plain value as text."""

    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        first_character: [
            (tag, pattern) for tag, pattern in resolvers if tag.endswith((":merge", ":null"))
        ]
        for first_character, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def key_of(text: object) -> str:
    """Return a key's one spelling, in lower case with underscores: "Run-down" gives "run_down"."""
    return re.sub(r"[\s_-]+", "_", str(text).strip().casefold())


def read_config(path: Path) -> dict[str, Any]:
    """Return a file's settings with their values as text, or raise InputError."""
    text = _plain_text(read_text(path))
    try:
        settings = _parse(text, path)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        problem = getattr(error, "problem", "unreadable")
        raise InputError(
            f"{place}: this is not valid YAML ({problem}). Check the indentation, the brackets, "
            "and that a space follows each colon."
        ) from None
    if not isinstance(settings, dict) or not settings:
        raise InputError(
            f"{path} holds no settings. It needs lines of 'key: value', such as 'studies:'; "
            "`myofit init` writes an example."
        )
    return settings


def _plain_text(text: str) -> str:
    """Undo what a word processor, an editor or copying from a web page does to YAML."""
    text = text.translate(_PLAIN_CHARACTERS)
    text = _MARKDOWN_FENCE.sub("", text)
    text = text.replace("\t", "  ")
    return _CURLY_SINGLE_QUOTES.sub(r"'\1'", text)


def _parse(text: str, path: Path) -> Any:
    """Do as `yaml.load` does, but check the keys while the nodes still know their lines."""
    loader = _TextLoader(text)
    root = loader.get_single_node()
    if root is None:
        return None
    _check_nodes(root, path)
    return loader.construct_document(root)


def _check_nodes(root: yaml.Node, path: Path) -> None:
    """Raise InputError if any group has a key twice, or if the document is endless."""
    pending = [root]
    for _ in range(_MOST_NODES):
        if not pending:
            return
        node = pending.pop()
        if isinstance(node, yaml.SequenceNode):
            pending += node.value
        elif isinstance(node, yaml.MappingNode):
            _check_keys_differ(node, path)
            pending += [value for _, value in node.value]
    raise InputError(f"{path} refers to itself, or holds over {_MOST_NODES:,} values. Shorten it.")


def _check_keys_differ(group: yaml.MappingNode, path: Path) -> None:
    """Raise InputError if two of a group's keys have the same spelling by `key_of`."""
    line_of_key: dict[str, int] = {}
    for key, _ in group.value:
        name = key_of(key.value)
        line = key.start_mark.line + 1
        # In {k2: 5,5, km2: 1,5}, YAML sees the key 5 twice. The schema has a better message.
        if name in line_of_key and not name.isdigit():
            raise InputError(
                f"{path}, line {line}: {name} is already set on line {line_of_key[name]}. "
                "Remove one, or start a new study with '- name:'."
            )
        line_of_key[name] = line
