"""Edits of what is kept by position."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray


def with_rows(table: NDArray[Any], length: int, rows: Mapping[int, Any]) -> NDArray[Any]:
    """A copy of this length, with these rows in their positions. Any other new row is zero."""
    edited = np.zeros(length, table.dtype)
    edited[: len(table)] = table[:length]
    edited[list(rows)] = np.array(list(rows.values()), table.dtype)
    return edited


def put(values: list[Any], position: int, value: Any) -> None:
    """The position may be one past the end."""
    if position == len(values):
        values.append(value)
    else:
        values[position] = value
