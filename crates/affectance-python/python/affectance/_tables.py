"""pandas' tables. One is read as the text of its CSV file, so both give the same network."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from numbers import Integral
from typing import TYPE_CHECKING, Any, TypeGuard

from ._names import Names
from ._native import Error
from ._options import Node

if TYPE_CHECKING:
    import pandas


def is_table(value: object) -> TypeGuard[pandas.DataFrame]:
    """Whether `value` is a `DataFrame`. If it is, pandas has been imported."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def _counts(labels: Iterable[Any]) -> bool:
    return all(isinstance(label, Integral) and label == place for place, label in enumerate(labels))


def has_headings(table: pandas.DataFrame) -> bool:
    """Whether its columns have other labels than those that pandas gives by default."""
    return not _counts(table.columns)


def _is_square(table: pandas.DataFrame) -> bool:
    return sorted(map(str, table.index)) == sorted(map(str, table.columns))


def as_csv(table: pandas.DataFrame) -> bytes:
    """The file of `table`. Its index is a column unless that only numbers the rows."""
    is_numbering = table.index.names == [None] and table.index.dtype.kind in "iu"
    is_matrix = has_headings(table) and _is_square(table)
    if is_numbering and not is_matrix:
        return table.to_csv(index=False, header=has_headings(table)).encode()
    if has_headings(table):
        return table.to_csv(index_label=[name or "node" for name in table.index.names]).encode()
    return table.to_csv(header=False).encode()


def keys_in(table: pandas.DataFrame, names: list[str]) -> Names:
    """The nodes of these `names`: each as the table has it, and a whole number if it has no such text."""
    columns: list[Any] = [table.index, table.columns, *(column for _, column in table.items())]
    if table.index.nlevels > 1:
        columns += [table.index.get_level_values(level) for level in range(table.index.nlevels)]
    cells = {
        str(cell): cell for column in columns[::-1] if column.dtype.kind == "O" for cell in column
    }

    def key(name: str) -> Node:
        is_whole = name.removeprefix("-").isdecimal() and str(int(name)) == name
        return (
            int(name)
            if is_whole and (name not in cells or name in numbered)
            else cells.get(name, name)
        )

    # Read from a file, the rows of a matrix have numbers where its columns have text.
    numbered = (
        set(map(str, table.index))
        if table.index.dtype.kind in "iu" and _is_square(table)
        else set()
    )
    return Names(map(key, names))


def is_matrix(table: pandas.DataFrame) -> bool:
    """Whether it can only be a square of numbers, and not a list of links."""
    is_numeric = all(kind.kind in "iuf" for kind in table.dtypes)
    shares_labels = not set(map(str, table.index)).isdisjoint(map(str, table.columns))
    headings = {str(heading).lower() for heading in table.columns}
    names_ends = any(
        ends <= headings for ends in ({"from", "to"}, {"source", "target"}, {"src", "dst"})
    )
    is_square = table.shape[0] == table.shape[1]
    return (
        is_numeric and not names_ends and (is_square or shares_labels and not _counts(table.index))
    )


def aligned(table: pandas.DataFrame) -> tuple[list[Node], Any]:
    """The nodes of a square `table`, and its values with the columns in the order of the rows."""
    if not has_headings(table) and not _is_square(table):
        return list(table.index), table.to_numpy(float, na_value=float("nan"))
    if _counts(table.index) and not _is_square(table):
        return list(table.columns), table.to_numpy(float, na_value=float("nan"))
    if not _is_square(table):
        odd = sorted(set(map(str, table.index)) ^ set(map(str, table.columns)))
        raise Error(f"the rows and the columns need the same labels, and differ in {odd[:5]}")
    place = {str(label): place for place, label in enumerate(table.columns)}
    in_order = table.iloc[:, [place[str(label)] for label in table.index]]
    return list(table.index), in_order.to_numpy(float, na_value=float("nan"))
