"""Parquet and Feather, through pyarrow."""

from typing import IO, Any

from simkrig._support.errors import require
from simkrig._tables.containers.trees import Arrays, columns_of
from simkrig._tables.sources import MOST_BYTES, MOST_CELLS, MOST_COLUMNS, check_size


def _parquet_batches(stream: IO[bytes]) -> Any:
    parquet = require("pyarrow.parquet", "parquet", "reading Parquet")
    facts = parquet.ParquetFile(stream).metadata
    check_size(facts.num_columns, MOST_COLUMNS, "columns")
    groups = map(facts.row_group, range(facts.num_row_groups))
    chunks = [group.column(j) for group in groups for j in range(facts.num_columns)]
    check_size(sum(chunk.num_values for chunk in chunks), MOST_CELLS, "cells")
    check_size(sum(chunk.total_uncompressed_size for chunk in chunks), MOST_BYTES, "bytes unpacked")
    # One long text in every row would otherwise be copied for each.
    texts = {chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"}
    return parquet.ParquetFile(stream, read_dictionary=texts).iter_batches(use_threads=False)


def _feather_batches(stream: IO[bytes]) -> Any:
    reader = require("pyarrow.ipc", "parquet", "reading Feather").open_file(stream)
    return map(reader.get_batch, range(reader.num_record_batches))


def read_arrow(stream: IO[bytes], is_parquet: bool) -> tuple[Arrays, dict[str, str]]:
    """The columns, and the units that their fields state."""
    arrow = require("pyarrow", "parquet", "reading Parquet or Feather")
    batches, size, cells = [], 0, 0
    for batch in (_parquet_batches if is_parquet else _feather_batches)(stream):
        size, cells = size + batch.nbytes, cells + batch.num_rows * batch.num_columns
        check_size(size, MOST_BYTES, "bytes unpacked")
        check_size(cells, MOST_CELLS, "cells")
        batches.append(batch)
    arrays: Arrays = {}
    units = {}
    table = arrow.Table.from_batches(batches) if batches else arrow.table({})
    for field, column in zip(table.schema, table.columns, strict=True):
        if arrow.types.is_nested(field.type):
            arrays |= columns_of(column.to_pylist(), field.name)
        else:
            arrays[field.name] = _values(arrow, column)
        told = field.metadata or {}
        units[field.name] = told.get(b"unit", told.get(b"units", b"")).decode(errors="replace")
    return arrays, units


def _values(arrow: Any, column: Any) -> Any:
    if not arrow.types.is_dictionary(column.type):
        return column.to_numpy()
    column = column.unify_dictionaries().combine_chunks()
    levels = arrow.concat_arrays([column.dictionary, arrow.nulls(1, column.dictionary.type)])
    places = column.indices.cast(arrow.int64()).fill_null(len(levels) - 1).to_numpy()
    return levels.to_numpy(zero_copy_only=False)[places]
