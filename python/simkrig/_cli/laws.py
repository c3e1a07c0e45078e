"""`--laws load=norm(5,0.6) span=2:4 alloy=steel:0.7,brass:0.3 depth=1.5`, and `--correlation`."""

import argparse
import ast
import re
from collections.abc import Sequence
from typing import Any

from simkrig._cli.bounds import parse_space
from simkrig._support.levels import number_in
from simkrig._support.text import likely

_CALL = re.compile(r"([a-z]\w*)\s*(\([^()]{0,200}\))")


def add_law_arguments(parser: argparse.ArgumentParser) -> None:
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    parser.add_argument(
        "--laws",
        **several,
        metavar="NAME=LAW",
        help="for each input: a law of scipy.stats in quotes, as in 'load=norm(5,0.6)'; a range, as in "
        "span=2:4; levels, as in alloy=steel,brass or alloy=steel:0.7,brass:0.3; or a value",
    )
    parser.add_argument(
        "--correlation", **several, metavar="A,B=R", help="between two inputs, as in load,span=0.5"
    )


def _of_scipy(name: str, arguments: str) -> Any:
    """Only numbers are read; nothing is evaluated."""
    from scipy import stats

    known = [
        own
        for own, law in vars(stats).items()
        if isinstance(law, stats.rv_continuous | stats.rv_discrete)
    ]
    if name not in known:
        raise ValueError(f"scipy.stats has no law {name!r}; {likely(name, known)}")
    try:
        call: Any = ast.parse(f"law{arguments}", mode="eval").body
        given = [float(ast.literal_eval(own)) for own in call.args]
        return getattr(stats, name)(
            *given, **{own.arg: float(ast.literal_eval(own.value)) for own in call.keywords}
        )
    except (SyntaxError, ValueError, TypeError, OverflowError):
        wanted = ", ".join(filter(None, [getattr(stats, name).shapes, "loc, scale"]))
        raise ValueError(f"{name} takes the numbers ({wanted}), not {arguments}") from None


def _law(name: str, text: str) -> Any:
    if call := _CALL.fullmatch(text):
        return _of_scipy(*call.groups())
    if "," in text and ":" in text:
        pairs = [part.rpartition(":") for part in text.split(",")]
        chances = {level.strip(): number_in(chance) for level, _, chance in pairs}
        if None in chances.values() or "" in chances or len(chances) < len(pairs):
            raise ValueError(f"{name} needs a chance for each level, as in steel:0.7,brass:0.3")
        return chances
    if "," in text or ":" in text:
        return parse_space([f"{name}={text}"])[name]
    return text if (value := number_in(text)) is None else value


def parse_laws(words: Sequence[str], flag: str = "--laws") -> dict[str, Any]:
    laws = {}
    for word in words:
        # A law's own arguments may have an equals sign, and so may a name.
        split = word.rfind("=", 0, word.rfind("(") if word.endswith(")") else None)
        name, text = word[:split].strip(), word[split + 1 :].strip()
        if split < 0 or not name or not text or name in laws:
            raise ValueError(f"{flag} takes NAME=LAW once for each input, not {word!r:.60}")
        laws[name] = _law(name, text)
    return laws


def parse_correlation(words: Sequence[str]) -> dict[tuple[str, ...], float] | None:
    found = {}
    for word in words:
        names, _, text = word.rpartition("=")
        if (value := number_in(text)) is None or names.count(",") != 1:
            raise ValueError(f"--correlation takes NAME,NAME=VALUE, not {word!r:.60}")
        found[tuple(name.strip() for name in names.split(","))] = value
    return found or None
