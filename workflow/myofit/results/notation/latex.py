"""Text and tables in LaTeX, in plain ASCII, so that pdflatex needs no package for them.

The names in a table are the user's own, and may hold any character. A table must compile all the
same, in any journal's template. pandas' `to_latex` would pass on Greek letters and subscripts as
they are, which pdflatex refuses.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from myofit.model.quantities import symbol

# The characters that LaTeX treats specially, and the signs that the tables use.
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
    "\N{NO-BREAK SPACE}": "~",
    "\n": " ",
    "\r": " ",
}
# The command that puts each accent on a letter.
_ACCENTS = {
    "\N{COMBINING GRAVE ACCENT}": "\\`",
    "\N{COMBINING ACUTE ACCENT}": "\\'",
    "\N{COMBINING CIRCUMFLEX ACCENT}": "\\^",
    "\N{COMBINING TILDE}": "\\~",
    "\N{COMBINING DIAERESIS}": '\\"',
    "\N{COMBINING RING ABOVE}": "\\r",
    "\N{COMBINING CARON}": "\\v",
    "\N{COMBINING CEDILLA}": "\\c",
}
# The operators for subscripts and superscripts, by the tag of Unicode's decomposition.
_SCRIPTS = {"<sub>": "_", "<super>": "^"}
# The Unicode names of the Greek letters that LaTeX has a command for. The others look like Latin.
_GREEK = re.compile(
    "GREEK (?:SMALL LETTER (?!OMICRON)|CAPITAL LETTER (?=GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|PHI|"
    r"PSI|OMEGA))(?P<letter>\w+)"
)
# A table's first line. Inside a document, LaTeX has set \@nodocument to \relax, and this line does
# nothing. Otherwise it opens a document, which the table's last line, \closetable, then ends.
_OPENING = (
    r"\expandafter\ifx\csname @nodocument\endcsname\relax\def\closetable{}\else"
    r"\documentclass{article}\def\closetable{\end{document}}\begin{document}\noindent\fi"
)


def _character(character: str) -> str:
    """Write one character in LaTeX, or its code, as "(U+4E2D)", if plain LaTeX has no glyph."""
    if character in _SIGNS:
        return _SIGNS[character]
    if character.isascii() and character.isprintable():
        return character

    # Unicode takes "é" apart into "e" and an accent, and "₂" into "2" with the tag <sub>.
    base, *accents = list(unicodedata.normalize("NFKD", character))
    tag = unicodedata.decomposition(character)[: -len(" 0032")]  # From "<sub> 0032", say.
    if tag in _SCRIPTS:
        lowered_or_raised = _character(base).strip("$")
        return "$" + _SCRIPTS[tag] + "{" + lowered_or_raised + "}$"
    greek = _GREEK.fullmatch(unicodedata.name(base, ""))
    if greek:
        name = greek["letter"].lower().replace("lamda", "lambda")  # Unicode spells it so.
        command = name.capitalize() if base.isupper() else name
        return rf"$\{command}$"
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return _ACCENTS[accents[0]] + "{" + base + "}"
    return f"(U+{ord(character):04X})"


def latex_text(text: str) -> str:
    """Escape any text, so that LaTeX prints it as it is and runs none of it."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def latex_symbol(parameter: str, unit: str = "") -> str:
    """Write a parameter's symbol, followed by any condition in its name, and any `unit`."""
    name, separator, condition = parameter.partition("@")
    suffix = ""
    if separator:
        suffix += f", {condition}"
    if unit:
        suffix += f" ({unit})"
    return symbol(name) + latex_text(suffix)


def _line(cells: Sequence[str]) -> str:
    """Write one row of a tabular, or a rule if there are no cells."""
    return " & ".join(cells) + r" \\" if cells else r"\hline"


def latex_table(header: Sequence[str], rows: Iterable[Sequence[str]], note: str) -> str:
    """Return the text of a file that compiles by itself, and that a manuscript can also \\input.

    The cells must be LaTeX already. An empty row becomes a rule, and `note` becomes a comment.
    """
    alignments = "l" + "c" * (len(header) - 1)
    lines = [
        f"% {note}",
        r"% Compile this file by itself, \input it, or copy the tabular alone.",
        _OPENING,
        r"\begin{tabular}{" + alignments + "}",
        r"\hline",
        _line(header),
        r"\hline",
        *map(_line, rows),
        r"\hline",
        r"\end{tabular}%",
        r"\closetable",
    ]
    return "\n".join(lines) + "\n"
