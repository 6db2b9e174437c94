"""Read a config file as people save it. Every value stays text until the schema says what it is."""

import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from myofit.readers.text.decoding import read_text
from myofit.support.errors import InputError

_TYPESET = str.maketrans({"\u00a0": " ", "\u202f": " ", "“": '"', "”": '"', "„": '"', "\u200b": ""})
_MOST_NODES = 100_000


class _Loader(yaml.SafeLoader):
    """Knows merge keys and null, but takes neither `no` for false nor `010` for eight."""

    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        first: [(tag, form) for tag, form in forms if tag.endswith((":merge", ":null"))]
        for first, forms in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def key_of(text: object) -> str:
    """A key's one spelling, whatever its case and its separators."""
    return re.sub(r"[\s_-]+", "_", str(text).strip().casefold())


def _check_keys(path: Path, root: yaml.Node) -> None:
    """YAML would silently keep the last of two equal keys."""
    pending = [root]
    for _ in range(_MOST_NODES):
        if not pending:
            return
        node = pending.pop()
        if isinstance(node, yaml.SequenceNode):
            pending += node.value
        elif isinstance(node, yaml.MappingNode):
            lines: dict[str, int] = {}
            for key, value in node.value:
                name, line = key_of(key.value), key.start_mark.line + 1
                if name in lines and not name.isdigit():  # Digits follow a decimal comma.
                    raise InputError(
                        f"{path}, line {line}: {name} is already set on line {lines[name]}. "
                        "Remove one, or start a new study with '- name:'."
                    )
                lines[name] = line
                pending.append(value)
    raise InputError(f"{path} refers to itself, or holds over {_MOST_NODES:,} values. Shorten it.")


def read_config(path: Path) -> dict[str, Any]:
    text = read_text(path).translate(_TYPESET)
    text = re.sub(r"(?m)^```\w*\s*$", "", text).replace("\t", "  ")
    text = re.sub(r"(?<=[\s\[{,])‘(.*?)’", r"'\1'", text)
    try:
        loader, settings = _Loader(text), None
        if (node := loader.get_single_node()) is not None:
            _check_keys(path, node)
            settings = loader.construct_document(node)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else path
        raise InputError(
            f"{place}: this is not valid YAML ({getattr(error, 'problem', 'unreadable')}). Check "
            "the indentation, the brackets, and that a space follows each colon."
        ) from None
    if not isinstance(settings, dict) or not settings:
        raise InputError(
            f"{path} holds no settings. It needs lines of 'key: value', such as 'studies:'; "
            "`myofit init` writes an example."
        )
    return settings
