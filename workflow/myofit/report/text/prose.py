"""Load the Jinja templates that hold the report's sentences, and fill them with facts.

A template is a file of macros. Each macro is one passage: its arguments are the facts, and the
comment above it says what they are. A fact that is used but was not given is an error.

Wrap and indent a template as it reads best. Any run of line breaks, with the indentation around
them, becomes one space, and vanishes at the ends of a passage. Jinja's `{%-` and `{{-` remove the
break before them, as a following comma or full stop needs. The white space inside a fact, such as
a user's label, is left as it is.

Besides Jinja's own, a template has the filters of `_FILTERS` and the names of `_GLOBALS`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any

from myofit.report.text import grammar
from myofit.results.notation.names import place, words
from myofit.results.notation.numbers import interval_in_words, number, percent
from myofit.support.locations import PACKAGE

if TYPE_CHECKING:
    from jinja2 import Environment
    from jinja2.lexer import Token, TokenStream
    from jinja2.runtime import LoopContext

# This stands for a template's line break until a passage is complete, which keeps it apart from
# the white space in the facts. Unicode sets the code aside for a program's inner use.
_BREAK = "\ufdd0"


def _trimmed(value: Any) -> Any:
    """Drop the line breaks around a piece of a template, so that punctuation can follow it."""
    return value.strip(_BREAK) if isinstance(value, str) else value


def _comma(loop: "LoopContext", last: str = "and") -> str:
    """Return what follows an item of a loop that writes a list, as in "a, b and c"."""
    if loop.last:
        return ""
    return f" {last}" if loop.revindex == 2 else ","


_FILTERS: dict[str, Any] = {
    "counted": grammar.counted,  # 3 | counted("record") is "3 records".
    "g": "{:g}".format,  # 25.0 is "25".
    "listed": grammar.listed,  # "a, b and c"
    "number": number,  # 3 is "3.00".
    "numeral": grammar.numeral,  # 3 is "three".
    "p_equals": grammar.p_equals,  # 0.03 is "p = 0.030".
    "p_text": grammar.p_text,  # 0.03 is "0.030".
    "percent": percent,  # 4 is "+4.0 %".
    "some_of": grammar.some_of,  # "a, b, c, d and 3 others"
    "trimmed": _trimmed,  # It leaves nothing of a piece that has only line breaks.
    "upper_first": grammar.upper_first,
    "with_unit": grammar.with_unit,  # "3" | with_unit("pN") is "3 pN".
    "words": words,  # "km1" is "k₋₁".
}
_GLOBALS: dict[str, Any] = {
    "NBSP": "\u00a0",  # A space at which no line breaks.
    "comma": _comma,
    "interval_in_words": interval_in_words,  # "1.00 to 2.00", or "above 1.00"
    "place": place,  # "25 °C, control, ATP 50 µM"
}


@cache
def _environment() -> "Environment":
    """Set Jinja up. It is imported only here, because many jobs write no sentence."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined
    from jinja2.ext import Extension

    class MarkBreaks(Extension):
        """Marks the line breaks in a template's own text, which Jinja's lexer calls data."""

        def filter_stream(self, stream: "TokenStream") -> "Iterator[Token]":
            for token in stream:
                if token.type == "data":
                    yield token._replace(value=re.sub(r" *\n[ \n]*", _BREAK, token.value))
                else:
                    yield token

    environment = Environment(
        loader=FileSystemLoader(PACKAGE),
        undefined=StrictUndefined,
        autoescape=False,  # The text is escaped where it enters HTML, Markdown or LaTeX.
        auto_reload=False,  # A process reads each template once, as it does a module.
        extensions=[MarkBreaks],
        finalize=_trimmed,
    )
    environment.filters.update(_FILTERS)
    environment.globals.update(_GLOBALS)
    return environment


@dataclass(frozen=True)
class Prose:
    """The passages of one template, which is compiled when the first of them is needed.

    Attributes
    ----------
    path
        The template's file, relative to the package's folder.
    """

    path: str

    def lookup(self, name: str) -> Any:
        """Return a macro of the template, or a variable that it sets at its top level."""
        return getattr(_environment().get_template(self.path).module, name)

    def write(self, passage: str, /, **facts: Any) -> str:
        """Return the text of the macro called `passage`, given its arguments."""
        text = self.lookup(passage)(**facts)
        return re.sub(f"{_BREAK}+", " ", _trimmed(text))
