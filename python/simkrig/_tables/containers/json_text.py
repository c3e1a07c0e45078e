"""JSON, and JSON lines."""

import json
import re
from typing import Any

from simkrig._support.errors import TableError
from simkrig._tables.containers.arrays import cells_of, tables_of
from simkrig._tables.containers.trees import arrays_in, columns_of
from simkrig._tables.found import Column, Found
from simkrig._tables.header import clean_name
from simkrig._tables.sources import MOST_CELLS, check_size

_SPACE = re.compile(r"[\s,]*")


def _documents(text: str, notes: list[str]) -> tuple[list[Any], list[int]]:
    """With the line on which each starts."""
    decoder = json.JSONDecoder(strict=False)
    documents: list[Any] = []
    lines, line, end, start = [], 1, 0, 0
    while (at := _SPACE.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        line, start = line + text.count("\n", start, at), at
        try:
            document, end = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            if len(documents) < 2 or "\n" in text[at:].rstrip():
                raise TableError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
            notes.append(f"line {line}, the last, is cut short and was left out")
            break
        except (ValueError, RecursionError):
            raise TableError(
                f"the JSON from line {line} is too deep, or has an endless number"
            ) from None
        documents.append(document)
        lines.append(line)
    return documents, lines


def read_json(text: str) -> list[Found]:
    check_size(text.count(","), MOST_CELLS // 2, "values, as JSON")
    notes: list[str] = []
    documents, lines = _documents(text, notes)
    whole = documents[0] if len(documents) == 1 else None
    if isinstance(whole, dict) and str(whole.get("format")).startswith("simkrig"):
        raise TableError("it is a file that simkrig saved, and not a table")
    if isinstance(whole, list) and all(isinstance(item, dict) for item in whole):
        documents, lines = whole, list(range(1, len(whole) + 1))
    elif whole is not None and (arrays := arrays_in(whole)):
        return tables_of(arrays, {}, notes)
    columns = [Column(clean_name(n), cells_of(array)) for n, array in columns_of(documents).items()]
    if not columns:
        raise TableError("it has no rows of numbers")
    return [Found(columns, lines, notes=notes, shape="a record for each run")]
