"""From text to rows of cells."""

import contextlib
import csv
import itertools
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

from simkrig._support.errors import TableError
from simkrig._support.parallel import processors
from simkrig._tables.aligned import spaced_names
from simkrig._tables.blocks import Arena, Block, Grid, Row, Scan
from simkrig._tables.cells import COMMENT_MARK, is_comment, is_missing, is_number, is_run, is_word
from simkrig._tables.declared import Preamble, find_preamble
from simkrig._tables.escapes import is_prose, quotes_by_habit, with_literals
from simkrig._tables.sources import MOST_CELLS, MOST_COLUMNS, Lines, check_size

WHITESPACE = " "
# No text holds this, so it leaves each line as one cell.
_ONE_COLUMN = "\x1f"
_CANDIDATES = ("\t", ";", ",", "|", WHITESPACE, _ONE_COLUMN)
_NAMED = {"tab": "\t", "\\t": "\t", "space": WHITESPACE, "whitespace": WHITESPACE}
_SAMPLE_LINES = 400
_HEAD_LINES = 25 * _SAMPLE_LINES
_HEAD_CHARACTERS = 2**24
_FIRST_CHARACTERS = 2**13
_MOST_THREADS = 4

# In a full Fortran field, the minus sign takes the place of the space.
_GLUED = re.compile(r"(?=-[0-9]*\.)(?<=[0-9][EeDd][-+][0-9]{2})")
_MAY_BE_GLUED = re.compile(r"-(?<=[0-9]-)")
_REMARK = re.compile(r"(?<=[0-9.]) +# .*")
_QUOTED = re.compile(r'(?<![^,\n])"[^"]*(""[^"]*)*"(?![^,\n])')


@dataclass(frozen=True)
class Dialect:
    """How to split a text, as its first lines show. `joined` has the cells of some lines."""

    delimiter: str
    preamble: Preamble
    has_literals: bool
    joined: dict[int, list[str]]


def _records(
    lines: Iterable[str], delimiter: str, first: int = 1, has_literals: bool = False
) -> Iterator[tuple[int, int, list[str]]]:
    """Each row's first and last line, and its cells, of which a blank line has none."""
    is_quoted = False

    def prepared(line: str) -> str:
        nonlocal is_quoted
        if is_quoted := '"' in line:
            # A comment's quotation marks need not be paired.
            if line.count('"') % 2 and COMMENT_MARK.match(line):
                line = line.replace('"', "")
            line = with_literals(line, start == 1) if has_literals else line
        if delimiter == WHITESPACE:
            line = line.replace("\t", " ").strip()
            line = _GLUED.sub(" ", line) if _MAY_BE_GLUED.search(line) else line
            line = _REMARK.sub("", line) if "#" in line and not is_comment(line) else line
        return line + "\n"

    reader = csv.reader(map(prepared, lines), delimiter=delimiter, skipinitialspace=True)
    start = first
    try:
        for raw in reader:
            cells, end = list(map(str.strip, raw)), first + reader.line_num - 1
            if end > start and any(cell.count(delimiter) >= len(cells) for cell in raw):
                raise TableError(f"line {start} opens a quotation that swallows the next rows")
            yield start, end, cells if is_quoted or cells != [""] else []
            start = end + 1
    except csv.Error:
        raise TableError(f"line {start} has an unclosed quotation or an overlong cell") from None


def _split(lines: Sequence[str], delimiter: str) -> Iterator[Row]:
    return ((line, cells) for line, _, cells in _records(lines, delimiter) if any(cells))


def _parts_text(lines: Sequence[str], rows: list[list[str]], delimiter: str) -> bool:
    """Whether it gives rows of one width. Words parted by spaces are more likely one column."""
    if delimiter == _ONE_COLUMN:
        return not any(re.match(r'(?!").*[,;\t|]', line) for line in lines)
    return delimiter != WHITESPACE and all(1 < len(cells) == len(rows[0]) for cells in rows)


def _fitness(lines: Sequence[str], delimiter: str) -> tuple[float, bool, bool]:
    """The share of cells that are numbers, whether a header fits, and whether rows split at all."""
    try:
        rows = [cells for _, cells in _split(lines, delimiter)]
    except TableError:
        return (0, False, False)
    body = [cells for cells in rows if any(map(is_number, cells))]
    if not body:
        return (0, _parts_text(lines, rows, delimiter), bool(rows) and len(rows[0]) > 1)
    width = Counter(len(cells) for cells in body).most_common(1)[0][0]
    above = rows[: rows.index(body[0])]
    has_header = any(len(cells) == width for cells in above)
    regular = sum(len(cells) == width for cells in body) / len(rows)
    filled = [cell for cells in body for cell in cells if not is_missing(cell)]
    share = sum(map(is_number, filled)) / len(filled)
    return (round(regular * share, 2), has_header, width > 1)


def _is_quoted_csv(sample: Sequence[str]) -> bool:
    """Whether quotation marks between commas enclose all that could be split in another way."""
    bare, quoted = _QUOTED.subn("", "\n".join(sample))
    if not quoted or '"' in bare or len({line.count(",") for line in bare.split("\n")}) > 1:
        return False
    return not any(is_prose(cell) and not is_number(cell) for cell in re.split("[,\n]", bare))


def _detect(lines: Sequence[str]) -> str:
    filled = [line for line in lines[:_HEAD_LINES] if line.strip()]
    sample = [line for line in filled if not COMMENT_MARK.match(line)][:_SAMPLE_LINES] or filled[:1]
    if _is_quoted_csv(sample):
        return "," if "," in _QUOTED.sub("", "\n".join(sample)) else _ONE_COLUMN
    present = [d for d in _CANDIDATES if d == _ONE_COLUMN or any(d in line for line in sample)]
    if "\t" in present and WHITESPACE not in present:
        present.insert(-1, WHITESPACE)
    fitness = {delimiter: _fitness(sample, delimiter) for delimiter in present}
    best = max(present, key=fitness.__getitem__)
    # Spaces make a number more of a label such as "DP 1", but then no header fits.
    is_tabbed = "\t" in fitness and all(fitness["\t"]) and not fitness[best][1]
    return "\t" if best == WHITESPACE and is_tabbed and all("\t" in own for own in sample) else best


def _spaced_names(lines: Sequence[str]) -> Iterator[Row]:
    """Above aligned runs, names may hold single spaces."""
    sample = list(itertools.islice(_split(lines, WHITESPACE), _SAMPLE_LINES))
    numeric = [line for line, cells in sample if not any(map(is_word, cells))]
    runs = [line for line, cells in sample if is_run(cells)]
    if last := (numeric or runs)[-1:]:
        width = len(lines[last[0] - 1].split())
        texts = [lines[line - 1] for line in runs if len(lines[line - 1].split()) == width]
        for line, _ in itertools.takewhile(lambda row: row[0] < (numeric or runs)[0], sample):
            if names := spaced_names(lines[line - 1], texts[:20] or [lines[last[0] - 1]]):
                yield line, names


def split_loosely(lines: Sequence[str], delimiter: str, first: int = 1) -> Iterator[Row]:
    """Each line by itself, as in a log, where quotation marks need not pair."""
    for number, line in enumerate(lines, first):
        text = line.replace('"', "") if line.count('"') % 2 else line
        with contextlib.suppress(TableError):
            _, _, cells = next(_records([text], delimiter))
            if any(cells):
                yield number, cells


def named_delimiter(delimiter: str) -> str:
    chosen = _NAMED.get(delimiter, delimiter)
    if len(chosen) != 1 or chosen in '"\n\r':
        raise TableError(f"the delimiter must be one character, 'tab' or 'space', not {chosen!r}")
    return chosen


def _head(lines: Lines) -> str:
    text = ""
    while text.count("\n") <= _HEAD_LINES and len(text) < _HEAD_CHARACTERS:
        if not (more := lines.take(max(len(text), 2**16))):
            break
        text += more
    return text


def find_dialect(source: Lines, delimiter: str | None, may_declare: bool) -> Dialect:
    head = _head(source)
    preamble = Preamble()
    if hint := re.fullmatch(r'"?sep=(.)"?[,;\t]*', head.partition("\n")[0]):
        delimiter, preamble = delimiter or hint[1], Preamble(1)
    if may_declare:
        preamble = find_preamble(preamble.cleared(head, 1).split("\n")) or preamble
    lines = preamble.cleared(head, 1).split("\n")
    chosen = named_delimiter(delimiter) if delimiter else _detect(lines)
    has_literals = chosen in (",", _ONE_COLUMN) and not quotes_by_habit(lines[:_SAMPLE_LINES])
    joined = dict(_spaced_names(lines)) if chosen in (WHITESPACE, "\t") else {}
    if chosen == "\t":  # only the runs may have tabs
        joined = {} if any("\t" in lines[line - 1] for line in joined) else joined
    return Dialect(chosen, preamble, has_literals, joined)


def _block(text: str, source: Lines, dialect: Dialect, first: int) -> tuple[Block, int, int]:
    """The text's rows, their last line and the number of their cells."""
    lines = text.removesuffix("\n").split("\n")
    # A quoted cell may go on past the text.
    more = (line.removesuffix("\n") for line in iter(source.take, ""))
    rows, gaps, count = [], [], 0
    for line, end, cells in _records(
        itertools.chain(lines, more, [""]), dialect.delimiter, first, dialect.has_literals
    ):
        count += len(cells)
        if any(cells):
            check_size(len(cells), MOST_COLUMNS, "columns")
            rows.append((line, dialect.joined.get(line, cells)))
        elif cells:
            gaps.append(line)
        if end >= first + len(lines) - 1:
            break
    return Block(rows, gaps), end, count


def _grids(source: Lines, dialect: Dialect, size: int, first: int, ahead: int) -> Iterator[Grid]:
    """For as long as the text from line `first` on is plain. Some blocks are split `ahead`."""
    arena = Arena(32 * size if ahead else 0)
    takes_quotes = not dialect.has_literals
    scan = partial(Grid.of, delimiter=dialect.delimiter, takes_quotes=takes_quotes, arena=arena)
    waiting: deque[tuple[str, Callable[[], Scan | None]]] = deque()
    start = first
    pool = None
    with contextlib.ExitStack() as stack:
        while True:
            is_early = ahead and first > start
            while len(waiting) <= is_early * 2 * ahead and (text := source.take(size)):
                result: Callable[[], Scan | None] = partial(scan, text)
                if is_early:
                    from concurrent.futures import ThreadPoolExecutor

                    pool = pool or stack.enter_context(ThreadPoolExecutor(ahead))
                    with contextlib.suppress(RuntimeError):  # no more threads may start
                        result = pool.submit(result).result
                waiting.append((text, result))
            if not waiting or (cells := waiting[0][1]()) is None:
                source.give_back("".join(text for text, _ in waiting))
                return
            waiting.popleft()
            grid = Grid(cells, first)
            check_size(grid.width, MOST_COLUMNS, "columns")
            first += len(grid.lines())
            yield grid


def _blocks(
    source: Lines, dialect: Dialect, size: int, ahead: int
) -> Iterator[tuple[Block, int, int]]:
    # The first lines hold the header, and are looked at one by one.
    last, top = 0, max(dialect.preamble.length, *dialect.joined, 1)
    while text := source.take(size if last else min(size, _FIRST_CHARACTERS)):
        block, last, count = _block(
            dialect.preamble.cleared(text, last + 1), source, dialect, last + 1
        )
        yield block, last, count
        if last < top or dialect.preamble.has_zones:
            continue
        for grid in _grids(source, dialect, size, last + 1, ahead):
            last = grid.lines()[-1]
            yield grid, last, grid.width * len(grid.lines())


def split_text(source: Lines, dialect: Dialect, size: int, is_whole: bool) -> Iterator[Block]:
    """In blocks of about `size` characters. If `is_whole`, the limits are for all together."""
    if dialect.preamble.header:
        yield Block([dialect.preamble.header])
    total, threads = 0, min(processors(), _MOST_THREADS)
    for block, last, count in _blocks(source, dialect, size, threads * (is_whole and threads > 1)):
        total += count
        if is_whole:
            check_size(total, MOST_CELLS, "cells")
            check_size(last, MOST_CELLS, "lines")
        yield block
