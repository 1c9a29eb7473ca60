"""Results as plain data for JSON, where a figure that does not exist is null."""

import math
from typing import Any

import numpy as np
import pandas as pd


def plain(value: Any) -> Any:
    """Arrays become lists, NumPy's numbers Python's, and NaN and infinity None."""
    if isinstance(value, pd.DataFrame):
        value = value.to_numpy()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value


def attributes(result: object, *names: str) -> dict[str, Any]:
    """The named attributes as plain data. A table among them becomes a matrix, without its labels."""
    return {name: plain(getattr(result, name)) for name in names}


def columns_of(frame: pd.DataFrame) -> dict[str, list[Any]]:
    return plain(dict(frame.items()))


def records_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return plain(frame.to_dict("records"))


def rows_of(frame: pd.DataFrame) -> dict[str, list[float | None]]:
    """Of a table of numbers."""
    numbers = frame.to_numpy(dtype=float)
    rows = np.where(np.isfinite(numbers), numbers, np.array(None)).tolist()
    return dict(zip(map(str, frame.index), rows, strict=True))
