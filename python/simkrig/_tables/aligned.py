"""Names with spaces in them, above columns that spaces part."""

import re
from collections.abc import Sequence
from typing import TypeAlias

from simkrig._tables.cells import COMMENT_MARK

Span: TypeAlias = tuple[int, int]
_WORD = re.compile(r"\S+")
_REMARKS = re.compile(r"(?i)comments?|notes?|remarks?|message|status|flags?")
_PHRASE = re.compile(r"\S+( \S+)*")


def _spans(runs: Sequence[str]) -> list[Span]:
    """How far each column reaches, if they keep apart."""
    cells = [[word.span() for word in _WORD.finditer(run)] for run in runs]
    if len(set(map(len, cells))) != 1:
        return []
    spans = [(min(a for a, _ in c), max(b for _, b in c)) for c in zip(*cells, strict=True)]
    return spans if all(spans[j][1] < spans[j + 1][0] for j in range(len(spans) - 1)) else []


def _cut(text: str, places: Sequence[int]) -> list[str]:
    """Nothing, unless the places lie between words and leave some in each part."""
    if any(text[at - 1 : at].strip() and text[at : at + 1].strip() for at in places):
        return []
    names = [text[a:b].strip() for a, b in zip([0, *places], [*places, None], strict=True)]
    return names if all(names) else []


def spaced_names(text: str, runs: Sequence[str]) -> list[str]:
    """A name for each cell of the runs, parted by wider gaps, by units or by place; or none."""
    width = len(runs[-1].split())
    mark = COMMENT_MARK.match(text.lstrip())
    text = text.replace(mark[1], " " * len(mark[1]), 1) if mark else text
    if '"' in text or width < 2:
        return []
    if len(names := re.split(r"\s{2,}|\t", text.strip())) == width:
        is_dated = re.search(r"\d:\d\d:\d\d", text)
        return [] if is_dated else [mark[1], *names] if mark else names
    words, spans = list(_WORD.finditer(text)), _spans(runs)
    if len(words) <= width:
        return []
    # Names of last columns that no run has filled.
    is_over = spans and all(
        w.start() < b and a < w.end() for w, (a, b) in zip(words, spans, strict=False)
    )
    is_past = is_over and words[width].start() > max(spans[-1][1], words[width - 1].end() + 1)
    if is_past or all(_REMARKS.fullmatch(word[0]) for word in words[width:]):
        return [*([mark[1]] if mark else []), *(word[0] for word in words[:width])]
    if not spans:
        return []
    starts = {word.start() for word in _WORD.finditer(text)}
    ends = {word.end() for word in _WORD.finditer(text)}
    lefts, rights = [a for a, _ in spans[1:]], [b for _, b in spans[:-1]]
    # A sentence may fit by chance, but has no wide gaps.
    is_spread = len(names) > max(1, width / 3)
    names = (
        (set(lefts) <= starts and _cut(text, lefts))
        or (set(rights) <= ends and _cut(text, rights))
        or []
    )
    if not names:
        names = re.split(r"\s{2,}|\t|(?<=[\])]) (?![\[(])", text.strip())
    is_good = is_spread and len(names) == width
    return ([mark[1], *names] if mark else names) if is_good else []


def stacked_names(lines: Sequence[str], runs: Sequence[str]) -> list[str]:
    """From several ragged lines: each phrase goes to the column that it stands over."""
    spans = _spans(runs)
    names: list[list[str]] = [[] for _ in spans]
    for line in lines if spans else []:
        phrases = list(_PHRASE.finditer(line))
        places = [
            min(range(len(spans)), key=lambda j: abs(sum(spans[j]) - sum(phrase.span())))
            for phrase in phrases
        ]
        if len(set(places)) < len(places):
            return []
        for j, phrase in zip(places, phrases, strict=True):
            names[j].append(phrase[0])
    joined = [" ".join(parts) for parts in names]
    return joined if all(joined) and len(set(joined)) == len(joined) else []
