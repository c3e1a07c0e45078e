"""What a name says besides itself: its unit, its role, and its other spellings."""

import functools
import re
import unicodedata
from collections.abc import Sequence

# What a file's own marks can say that a column is.
INPUT, RESULT, LABEL = "input", "result", "id"

_SYMBOL = (
    r"([kKMGmcdµμunph]?(m|s|g|N|Nm|Pa|J|W|V|A|F|K|Hz|L|l|mol|bar|Wh|eV|rad|t|[Oo]hm|Ω)|h|hrs?|min|"
    r"sec|d|days?|weeks?|years?|(?i:deg(rees?| ?[CF])?|psi[ag]?|rpm|bar[ag]?|atm|kg|no unit|"
    r"fraction|percent|seconds|minutes|hours|unitless|dimensionless|btu|kcal|kmol|hp)|°[CF]?|C|ft|"
    r"in|lbf?|ppm|dB|%|[$€£]|USD|EUR|GBP|pcs|items?|units?|count|none|n/a|text|1|[-–—])"
    r"(\^?-?[0-9²³])?"
)
# Letter case tells a unit from a name, until several are joined.
UNIT = re.compile(
    rf"|[\[(].*[\])]|°[cf]|{_SYMBOL}([-/*·. ]{_SYMBOL}){{0,5}}|(?i:{_SYMBOL}([-/*·]{_SYMBOL}){{1,5}})"
)
_NO_UNIT = re.compile(r"(?i)[-–—1]?|no unit|none|n/a|text|unitless|dimensionless")
_LAST_BRACKETS = re.compile(r"(.*?\S)(?:\s*\[([^\[\]]*)\]|\s+\(([^()]*)\))")
_ROLES = {
    INPUT: r"in(put)?s?|(hyper)?param(eter)?s?|factors?|(design[ _]?)?var(iable)?s?|itervars?|"
    r"settings?|controls?|vary|independent|levers?|uncertaint(y|ies)|decisions?|config",
    RESULT: r"out(put)?s?|results?|responses?|metrics?|objectives?|constraints?|measure(ment)?s?|"
    r"scalars?|kpis?|outcomes?|dependent|observ(ed|ations?)|statistics?|targets?",
}
_ROLE = {
    role: re.compile(rf"(?i)(\w+ )?({words})( ?\d+| variables?| parameters?)?:?")
    for role, words in _ROLES.items()
}


@functools.lru_cache(2**14)
def key_of(name: str) -> str:
    """The same for names that differ only in case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", unicodedata.normalize("NFKC", name).casefold())


def clean_unit(cell: str) -> str:
    bare = cell[1:-1].strip() if re.fullmatch(r"[\[(].*[\])]", cell) else cell
    return "" if _NO_UNIT.fullmatch(bare) else " ".join(bare.split())


def split_unit(name: str) -> tuple[str, str]:
    """Of "span [mm]" or "gap (mm)"."""
    match = _LAST_BRACKETS.fullmatch(name) if len(name) < 200 else None
    if not match or (match[2] or "").isdigit():  # as in x[0]
        return name, ""
    return match[1], clean_unit(match[2] or match[3] or "")


def role_called(word: str) -> str:
    """What a heading such as "Factor 1" or "outputs" makes of the columns under it."""
    bare = word.strip("/[]<> ")[:60]
    if re.fullmatch(r"(?i)out(put)?[ _](var(iable)?|param(eter)?)s?", bare):
        return RESULT
    return next((role for role in (RESULT, INPUT) if _ROLE[role].fullmatch(bare)), "")


@functools.lru_cache(2**14)
def short_keys(name: str) -> frozenset[str]:
    """Of the shorter ways to say it: "span" and "P1" for "P1 - span [mm]", "C" for "param_C"."""
    bare = split_unit(name)[0]
    parts = {bare, bare.strip("@")}
    if numbered := re.fullmatch(r"([A-Z]\d+) - (.+)", bare):
        parts.update(numbered.groups())
    # T_in and output_power are names of their own.
    head = re.match(r"(\w+)[./:] ?(.+)", bare) or re.match(r"(?i)(params?)_(.+)", bare)
    if head and (role_called(head[1]) or re.match(r"([A-Z]|c\d+):", bare)):
        parts.add(head[2])
    return frozenset(map(key_of, parts))


def matching(name: str, names: Sequence[str]) -> list[int]:
    """The positions of the closest: the same, the same but for case, or a longer way to say it."""
    key = key_of(name)
    return (
        [j for j, own in enumerate(names) if own == name]
        or [j for j, own in enumerate(names) if key_of(own) == key]
        or [j for j, own in enumerate(names) if key in short_keys(own)]
    )
