"""Show a study's config keys as keywords of `fit_records`, in help() and in an editor.

They are taken from the config's schema, so that a new key needs no change in the Python interface.
"""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from myofit.support.locations import schema

# These keys are arguments of their own in Python, or are about records that are not yet at hand.
_NOT_KEYWORDS = ("name", "records", "simulation", "glitches", "keep_records")

Function = TypeVar("Function", bound=Callable[..., Any])


def with_study_keywords(function: Function) -> Function:
    """Put a study's keys in place of `**settings`, in a function's signature and its docstring.

    What the function accepts stays the same.
    """
    signature = inspect.signature(function)
    parameters = [
        parameter
        for parameter in signature.parameters.values()
        if parameter.kind != inspect.Parameter.VAR_KEYWORD
    ]
    entries = []
    study_keys = schema("config")["properties"]["studies"]["items"]["properties"]
    for key, rules in study_keys.items():
        if key in _NOT_KEYWORDS:
            continue
        default = rules.get("default") or None
        parameters.append(inspect.Parameter(key, inspect.Parameter.KEYWORD_ONLY, default=default))
        entries.append(f"{key}\n    As in the config: {rules['description']}.")
    function.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    docstring = inspect.cleandoc(function.__doc__ or "")
    function.__doc__ = docstring.replace("**settings", "\n".join(entries))
    return function
