"""What the title of a column says: its name, its unit and the kind of thing that it holds.

`split_title` parts "Force (pN)" into a name and a unit. `role_of` then looks the name's words up
in the vocabularies below, to tell force from time and from the other channels.
"""

import re
from enum import Enum, auto
from typing import NamedTuple

from myofit.readers.notation import units
from myofit.readers.notation.numerals import tidy


class Role(Enum):
    """What a column holds, as far as its title tells."""

    TIME = auto()
    FORCE = auto()
    RECORD = auto()  # The name or number of the record that each row belongs to.
    OTHER = auto()  # Something that is none of these, such as a position or a command.
    UNKNOWN = auto()  # The title does not tell, so it could be force.


class Title(NamedTuple):
    """A column's name, and its unit or an empty text."""

    name: str
    unit: str


def _vocabulary(text: str) -> frozenset[str]:
    """Return the set of the words in a text."""
    return frozenset(text.split())


FORCE_WORDS = _vocabulary("force forces tension load kraft forza fuerza f fx fy fz")
TIME_WORDS = _vocabulary("time times timestamp timestamps zeit tempo temps tiempo elapsed")
# These mean time only as a whole name. With a number, "t1" or "s2" could be a record.
_SHORT_TIME_NAMES = _vocabulary("t s sec secs seconds ms msec")
# Words that tell versions or components of one measurement apart.
CHANNEL_WORDS = _vocabulary(
    "x y z fx fy fz raw filt filtered smooth smoothed corrected total net sum hf lf left right "
    "ch chan channel ai trap bead active passive lowpass out output fout "
    "vertical lateral horizontal deflection"
)
# Words that tell apart the copies of one signal at two rates.
RATE_WORDS = _vocabulary("hf lf downsampled decimated resampled")
# Signals that watch the instrument or the bath, and are not force unless something else says so.
_MONITOR_WORDS = _vocabulary(
    "sum intensity power laser photon photons shutter sync gate volume pressure flow ph pca "
    "concentration conc humidity angle fluorescence absorbance acceleration strain emg"
)
# Quantities that are not force, unless they come with a unit of force.
OTHER_QUANTITY_WORDS = _vocabulary(
    "position pos displacement disp distance extension length piezo stage velocity speed "
    "stiffness temperature temp trigger trig ttl marker flag index idx date"
)
# The names of a column that counts the samples.
COUNTER_NAMES = _vocabulary("sample samples frame point row n i")
# Commanded or computed signals. They are no measured record, even if the unit is one of force.
_DERIVED_WORDS = _vocabulary(
    "stim stimulus stimulation command cmd setpoint target mean average avg median sd std stdev "
    "sem se error err variance fit fitted model residual baseline offset"
)

# What labs call a record, as alternatives for the next two patterns.
_RECORD = "record|rec|trace|sweep|trial|run|repeat|rep|replicate|episode|segment|experiment"
# The name of a column that labels the records: "sweep", "trial number", "id".
_RECORD_LABEL_NAME = re.compile(
    rf"(?:{_RECORD}|cell|fibre|fiber|file)(?: (?:id|name|no|number))?|id|name"
)
# One record of a series: "sweep 3", "rec_12", or a bare "7".
_NUMBERED_RECORD = re.compile(rf"(?<![a-z])(?:{_RECORD}|block)[ _#.-]*\d+|^\d+$")
# What programs call a column without a title: "column 2", "Unnamed: 0", "Var1", "arr_0".
_PLACEHOLDER = re.compile(r"(?i)(?:column |unnamed: |var|arr_)\d+|untitled[ \d]*")

# The text within any kind of brackets: the "pN" of "Force [pN]".
_BRACKETS = re.compile(r"[(\[{](?P<inside>[^()\[\]{}]*)[)\]}]")
# A last word, which may be a unit: "force_pn", "F / pN", "Force in pN".
_UNIT_AS_LAST_WORD = re.compile(
    r"(?P<name>.+?)(?:\s+in\s+|_in_|[\s_,/:.-]+)(?P<unit>[^\s_,/:.()\[\]-]+)\.?"
)
# A unit with nothing between it and the name: "ForcepN", "timeMs".
_UNIT_JOINED = re.compile(r"(?P<name>(?i:force|time))(?P<unit>[pnumμ]N|P[Nn]|Ms|Sec)")
# A unit of force within a name, as in "force_pN_raw", but not in "k_pN_per_nm" or "rate_pN_s".
_UNIT_WITHIN = re.compile(
    r"(?i)(?P<before>.+)[_ ](?P<unit>[pnuμ]N)(?P<after>[_ ](?!per|[numμ]?[ms]\b).+)"
)
# A unit of force as the whole title: "pN".
_UNIT_ALONE = re.compile("[pnuμm]N")
# The last underscore of "force_p_n", which is what a conversion to snake case makes of "force pN".
_BREAK_IN_UNIT = re.compile(r"(?i)(?<=[ _][pnuμm])[ _](?=n$)")
# A power of ten in a title: "Force x10 (pN)", "F (10^-12 N)", "F (1e-3 N)".
_MULTIPLIER = re.compile(r"(?i)(?<![a-z])[x×*/] ?10+(?!\d)|10\^|\b1e[+-]?\d")
# Where words meet in "forceRaw", "ForceX" and "xSignal", but not in "pN".
_CAMEL_CASE_JOINT = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[XYZ]\b)|(?<=\b[xyzhv])(?=[A-Z][a-z])")
# A run of letters, in any alphabet.
_WORD = re.compile(r"[^\W\d_]+")

_DIVISION_SLASH = "∕"  # U+2215, which looks like "/".


def escape_slashes(name: str) -> str:
    """Replace the slashes in a name by a look-alike, since a slash would mark a group."""
    return name.replace("/", _DIVISION_SLASH)


def restore_slashes(name: str) -> str:
    """Undo `escape_slashes`."""
    return name.replace(_DIVISION_SLASH, "/")


def words(name: str) -> list[str]:
    """Return the words of a name in lower case: ["force", "raw"] for "forceRaw_2"."""
    spaced = _CAMEL_CASE_JOINT.sub(" ", name)
    return _WORD.findall(spaced.casefold())


def split_title(title: str) -> Title:
    """Return the name and the unit in 'Force (pN)', 'force_pn', 'F / pN' and the like."""
    title = " ".join(tidy(title).split())
    title = _BREAK_IN_UNIT.sub("", title)
    if _MULTIPLIER.search(title):  # Whether to multiply or divide is for the user to say.
        return Title(title, "")
    for bracket in reversed(list(_BRACKETS.finditer(title))):
        if units.is_unit(bracket["inside"]):
            before = title[: bracket.start()].strip()
            after = title[bracket.end() :].strip()
            name = f"{before} {after}".strip(" _,")
            return Title(name or title, bracket["inside"].strip())
    if parts := _UNIT_WITHIN.fullmatch(title):
        return Title(parts["before"] + parts["after"], parts["unit"])
    parts = _UNIT_JOINED.fullmatch(title) or _UNIT_AS_LAST_WORD.fullmatch(title)
    if parts and _is_unit_suffix(parts["name"], parts["unit"]):
        return Title(parts["name"], parts["unit"])
    return Title(title, title if _UNIT_ALONE.fullmatch(title) else "")


def _is_unit_suffix(name: str, suffix: str) -> bool:
    """Whether a last word without brackets is the unit. The N of 'cell N' is not."""
    name_words = words(name)
    # In "stiffness_pN_nm" and "force_per_V", the last word is only a part of the unit.
    is_denominator = len(name_words) > 1 and name_words[-1] in ("per", "pn")
    if not units.is_unit(suffix) or is_denominator:
        return False
    if units.seconds(suffix):
        return _names_time(name_words)
    if len(suffix) > 1:
        return True
    return suffix in ("N", "V") and not FORCE_WORDS.isdisjoint(name_words)


def _names_time(name_words: list[str]) -> bool:
    """Whether a name has a word for time, or is just "t"."""
    return not TIME_WORDS.isdisjoint(name_words) or name_words == ["t"]


def role_of(name: str, unit: str) -> Role:
    """Return a column's role by the last part of its name, or else by the group that it lies in.

    So "force/sweep 1" is force, and "position/sweep 1" is not.
    """
    *groups, leaf = name.split("/")
    role = _role_of_part(leaf, unit)
    if role is Role.UNKNOWN and groups:
        group_role = _role_of_part(groups[-1], unit)
        if group_role in (Role.FORCE, Role.OTHER):
            return group_role
    return role


def role_of_title(title: str) -> Role:
    """Return the role of a title that still includes its unit, such as "Force (pN)"."""
    name, unit = split_title(title)
    return role_of(name, unit)


def _role_of_part(name: str, unit: str) -> Role:
    """Return the role of a name without groups. The strongest evidence is tested first."""
    name_words = words(name)
    phrase = " ".join(name_words)
    if not _DERIVED_WORDS.isdisjoint(name_words):
        return Role.OTHER
    if units.piconewtons(unit):
        return Role.FORCE
    names_force = not FORCE_WORDS.isdisjoint(name_words)
    names_time = not TIME_WORDS.isdisjoint(name_words)
    is_numbered = bool(re.search(r"\d", name))
    if units.seconds(unit) or (names_time and not names_force):
        return Role.TIME
    if phrase in _SHORT_TIME_NAMES and not is_numbered:
        return Role.TIME
    if units.cannot_be_force(unit) or not OTHER_QUANTITY_WORDS.isdisjoint(name_words):
        return Role.OTHER
    if names_force:
        return Role.FORCE
    if is_numbered or unit:  # "sweep 3" is a record itself, whereas "sweep" labels the records.
        return Role.UNKNOWN
    if phrase in COUNTER_NAMES:
        return Role.OTHER
    return Role.RECORD if _RECORD_LABEL_NAME.fullmatch(phrase) else Role.UNKNOWN


def is_monitor(name: str) -> bool:
    """Whether a name is that of a signal that watches the instrument or the bath."""
    return not _MONITOR_WORDS.isdisjoint(words(name))


def words_in_brackets(name: str) -> set[str]:
    """Return the words that a name has in brackets, in lower case."""
    return {word for text in _BRACKETS.findall(name) for word in words(text)}


def series_of(name: str) -> str:
    """Return the name without the number of a record, so the same for 'sweep 1' and 'sweep 2'."""
    return _NUMBERED_RECORD.sub("#", name.casefold())


def is_numbered_record(name: str) -> bool:
    """Whether the whole name is that of one record in a series, such as 'rep 2'."""
    return bool(_NUMBERED_RECORD.fullmatch(name.casefold()))


def is_placeholder(name: str) -> bool:
    """Whether a name is one that a program gives to a column that has none."""
    return bool(_PLACEHOLDER.fullmatch(name.rpartition("/")[2]))
