"""Reads NumPy arrays, pandas objects and lists as doubles, refusing whatever would need a guess."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from cvar._errors import invalid

Doubles = NDArray[np.float64]


def is_number(value: object) -> bool:
    return isinstance(value, (Real, Decimal)) and not isinstance(value, (bool, np.timedelta64))


def names(labels: Iterable[object], field: str) -> list[str]:
    if isinstance(labels, (str, Set)) or not isinstance(labels, Iterable):
        raise invalid(field, f"It is a {type(labels).__name__}. Give a list of names, in the order of the columns.")
    listed = list(labels)
    for label in listed:
        if not isinstance(label, str):
            raise invalid(field, f"The label {label!r} is not text. Label by asset name, as with rename(str).")
    for label, count in Counter(listed).items():
        if count > 1:
            raise invalid(field, f"The name {label!r} appears {count} times. Name each asset once.")
    return [str(label) for label in listed]


def vector(data: object, field: str) -> Doubles:
    """A copy of unlabelled numbers. Infinities stay, because a bound may be one."""
    if isinstance(data, (pd.Series, pd.DataFrame, Mapping)):
        raise invalid(field, "Its labels would be ignored here. Put the numbers in order, and give them as an array.")
    values = _doubles(data, field)
    if values.ndim != 1:
        raise invalid(field, f"Its shape is {values.shape}. Give a flat list of numbers; a matrix goes row by row.")
    if np.isnan(values).any():
        raise invalid(field, f"Entry {np.isnan(values).argmax()} is missing. Give a number for each entry.")
    return values


def table(data: Any, assets: Sequence[str] | None, field: str) -> tuple[list[str], Doubles]:
    """The assets, and a finite copy of the numbers with a column for each."""
    is_frame = isinstance(data, pd.DataFrame)
    if is_frame and assets is not None:
        raise invalid("assets", "A frame's columns name the assets. Leave assets out, and select or rename columns.")
    if not is_frame and (assets is None or isinstance(data, (pd.Series, Mapping))):
        raise invalid(field, "Give a DataFrame with a column per asset, or rows of numbers together with assets=[...].")
    columns = names(data.columns if assets is None else assets, "assets")

    values = _frame(data, field) if is_frame else _rows(data, len(columns), field)
    if values.ndim != 2 or values.shape[1] != len(columns) or values.size == 0:
        remedy = f"Give at least one row, and a column for each of the {len(columns)} assets."
        raise invalid(field, f"Its shape is {values.shape}. {remedy}")
    finite = np.isfinite(values)
    if not finite.all():
        row, column = divmod(int(finite.argmin()), len(columns))
        where = f"{columns[column]!r} in row {data.index[row] if is_frame else row}"
        count = values.size - np.count_nonzero(finite)
        remedy = "Drop those rows or assets, as with dropna(), or supply the numbers."
        raise invalid(field, f"{where} is {values[row, column]}. Gaps and infinities in all: {count}. {remedy}")
    return columns, values


def packed(number: int, values: Doubles) -> bytes:
    """The encoding of a `repeated double` field, which protobuf reads in one copy rather than number by number."""
    return length_delimited(number, values.astype("<f8", copy=False).tobytes()) if values.size else b""


def length_delimited(number: int, content: bytes) -> bytes:
    prefix = bytearray()
    for varint in (number << 3 | 2, len(content)):
        while varint > 0x7F:
            prefix.append(varint & 0x7F | 0x80)
            varint >>= 7
        prefix.append(varint)
    return bytes(prefix) + content


def _frame(frame: pd.DataFrame, field: str) -> Doubles:
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiu" for dtype in frame.dtypes):
        return np.array(frame.to_numpy(), dtype=np.float64, order="C")
    remedy = "Convert it with to_numeric(), or move dates to the index with set_index()."
    for name, column in frame.items():
        if column.dtype.kind not in "fiu" and not all(map(is_number, column.dropna())):
            raise invalid(field, f"The column {name!r} holds {column.dtype}, not numbers. {remedy}")
    return np.column_stack([_doubles(column.to_numpy(dtype=object), field) for _, column in frame.items()])


def _rows(data: object, width: int, field: str) -> Doubles:
    for index, row in enumerate(data if isinstance(data, (list, tuple)) else ()):
        if isinstance(row, (pd.Series, Mapping)):
            raise invalid(field, f"The labels of row {index} would be ignored. Make the rows into a DataFrame.")
        if isinstance(row, (list, tuple, np.ndarray)) and len(row) != width:
            raise invalid(field, f"Row {index} has length {len(row)}. Give a number for each of the {width} assets.")
    return _doubles(data, field)


def _doubles(data: Any, field: str) -> Doubles:
    """A copy in row order, with NaN for each gap."""
    # NumPy would read "0.1" and True as numbers, so anything but a numeric array is checked entry by entry.
    if isinstance(data, np.ndarray) and data.dtype.kind in "fiu":
        values = np.array(data, dtype=np.float64, order="C")
    elif isinstance(data, np.ndarray) and data.dtype.kind != "O":
        raise invalid(field, f"It holds {data.dtype}. Give real numbers.")
    else:
        entries = np.array(data, dtype=object)
        values = np.array([_double(entry, field) for entry in entries.flat], dtype=np.float64).reshape(entries.shape)
    if isinstance(data, np.ma.MaskedArray):
        values[np.ma.getmaskarray(data)] = np.nan  # type: ignore[no-untyped-call]
    return values


def _double(entry: Any, field: str) -> float:
    if isinstance(entry, float) or is_number(entry):
        return float(entry)
    if entry is None or entry is pd.NA:
        return np.nan
    raise invalid(field, f"It holds a {type(entry).__name__} where a number belongs. Give real numbers.")
