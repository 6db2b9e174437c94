"""Tables in LaTeX, in plain ASCII, so that pdflatex needs no package for them."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from myofit.model.quantities import symbol

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # After \\, these would be read as its options.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "∞": r"$\infty$",
    "√": r"$\surd$",
    "°": r"$^\circ$",
    "±": r"$\pm$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "→": r"$\rightarrow$",
    "−": "$-$",
    "–": "--",
    "’": "'",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "\u00a0": "~",
    "\n": " ",
    "\r": " ",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_GREEK = re.compile(
    "GREEK (?:SMALL LETTER (?!OMICRON)|CAPITAL LETTER (?=GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|PHI|"
    r"PSI|OMEGA))(\w+)"
)
# The first line opens a document unless the file is read from within one, and the last closes it.
_OPENING = (
    r"\expandafter\ifx\csname @nodocument\endcsname\relax\def\closetable{}\else"
    r"\documentclass{article}\def\closetable{\end{document}}\begin{document}\noindent\fi"
)


def _character(character: str) -> str:
    if character in _SIGNS or (character.isascii() and character.isprintable()):
        return _SIGNS.get(character, character)
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if form := {"<sub>": "_", "<super>": "^"}.get(unicodedata.decomposition(character)[:-5]):
        return f"${form}{{{_character(base).strip('$')}}}$"
    if greek := _GREEK.fullmatch(unicodedata.name(base, "")):
        name = greek[1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if base.isupper() else name}$"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"(U+{ord(character):04X})"


def latex_text(text: str) -> str:
    """Escape any text. A character that plain LaTeX has no glyph for is given by its code."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def latex_symbol(parameter: str, unit: str = "") -> str:
    """A parameter's symbol, followed by `unit` in brackets if there is one."""
    name, at, condition = parameter.partition("@")
    return symbol(name) + latex_text(f", {condition}" * bool(at) + f" ({unit})" * bool(unit))


def latex_table(header: Sequence[str], rows: Iterable[Sequence[str]], note: str) -> str:
    """A file that compiles by itself, and that a manuscript can also \\input.

    Cells are LaTeX already. An empty row becomes a rule, and `note` becomes a comment.
    """
    head, *body = (" & ".join(row) + r" \\" if row else r"\hline" for row in (header, *rows))
    lines = [
        f"% {note}",
        r"% Compile this file by itself, \input it, or copy the tabular alone.",
        _OPENING,
        rf"\begin{{tabular}}{{l{'c' * (len(header) - 1)}}}",
        *(r"\hline", head, r"\hline", *body, r"\hline"),
        r"\end{tabular}%",
        r"\closetable",
    ]
    return "\n".join(lines) + "\n"
