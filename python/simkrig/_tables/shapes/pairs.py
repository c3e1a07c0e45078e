"""Settings within a line of text, such as "rload=10 cout=22u" or "{'load': 0.6}"."""

import re
from collections.abc import Sequence

from simkrig._tables.cells import is_missing, is_number
from simkrig._tables.found import Column
from simkrig._tables.names import INPUT, RESULT, UNIT, role_called

_LONGEST = 5000
_PAIR = re.compile(
    r"""
    (?<![\w.-]) (?P<name> [^\W\d][\w.-]{0,60} (?:\([\w,]{1,20}\))? ) ['"]?
    [ \t]{0,40} (?P<sign>[=:]) [ \t]{0,40}
    (?: (?P<number> [-+]?\.?\d[\w.+°%-]{0,40} (?:,\d+(?:[eE][-+]?\d+)?(?=[\s;]|$))? ) (?![\w:/.+-])
      | (?P<quote>['"]) (?P<quoted>[^'"=]{0,60}) (?P=quote)
      | (?P<word> [-+]?[^\W\d][\w./-]{0,60} ) (?![\w./-]|\s*=)
    )""",
    re.VERBOSE,
)
_ARROW = re.compile(r"[-=]+>|→")
_SUFFIXED = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) ?([^\d\s.]{0,8})")
_POWERS = {"f": -15, "p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3, "K": 3}
_POWERS |= {"Meg": 6, "meg": 6, "MEG": 6, "M": 6, "G": 9, "U": -6, "N": -9, "P": -12}


def pairs_in(text: str) -> list[tuple[str, str, str]]:
    """Names, values and what the words before them make of them. A name counts once."""
    found: dict[str, tuple[str, str, str]] = {}
    role, end = "", 0
    text = text[:_LONGEST] if "=" in text or ":" in text else ""
    for match in _PAIR.finditer(text):
        word = match["word"]
        # After a colon, a bare word is more often prose.
        if word and match["sign"] == ":" and not (is_missing(word) or word in ("True", "False")):
            continue
        before, end = text[end : match.start()], match.end()
        if heading := re.search(r"(\w+)\s*[:=]\s*[{(\[]?\W*$", before[-80:]):
            role = role_called(heading[1]) or role
        if found and _ARROW.search(before):
            found = {name: (name, value, INPUT) for name, value, _ in found.values()}
            role = RESULT
        value = (match["number"] or "").rstrip(".") or word or match["quoted"]
        found.setdefault(match["name"], (match["name"], value, role))
    return list(found.values())


def column_of(name: str, values: Sequence[str], mark: str = "") -> Column:
    """One suffix on all the values is their unit; several, as in 470n and 1u, are powers of ten."""
    given = {v: _SUFFIXED.fullmatch(v) for v in set(values) if not is_missing(v)}
    parts = {value: (match[1], match[2]) for value, match in given.items() if match}
    suffixes = {suffix for _, suffix in parts.values()}
    if len(parts) < len(given) or all(map(is_number, given)):
        return Column(name, values, mark=mark)
    if suffixes <= _POWERS.keys() and (len(suffixes) > 1 or not suffixes & set("mKGMN")):
        plain = {v: f"{float(n) * 10.0 ** _POWERS[end]:.15g}" for v, (n, end) in parts.items()}
        return Column(name, [plain.get(value, value) for value in values], mark=mark)
    unit = suffixes.pop() if len(suffixes) == 1 else "?"
    if UNIT.fullmatch(unit) or UNIT.fullmatch(unit.lower()):
        return Column(name, [parts.get(value, [value])[0] for value in values], unit, mark)
    return Column(name, values, mark=mark)
