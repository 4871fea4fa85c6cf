"""Takes arrays of any ordinary type and layout, or says why not."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Integer = TypeVar("Integer", bound=np.integer[Any])


def _array(name: str, value: ArrayLike) -> NDArray[Any]:
    try:
        return np.asarray(value)
    except ValueError as error:
        raise InputError(f"{name} is not an array: {error}") from None


def floats(name: str, value: ArrayLike) -> NDArray[np.float64]:
    array = _array(name, value)
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}.")
    if np.ma.isMaskedArray(value):
        array = np.where(np.ma.getmaskarray(value), np.nan, array)
    return array.astype(np.float64, copy=False)


def integers(name: str, value: ArrayLike, dtype: type[Integer], meaning: str) -> NDArray[Integer]:
    """Floats are refused: their unit or their last digits are too often wrong."""
    array = _array(name, value)
    if np.ma.is_masked(value):
        raise InputError(f"{name} has masked values. Leave them out.")
    if array.dtype != dtype and array.size > 0:
        if array.dtype.kind not in "iu":
            raise InputError(f"{name} must hold integers ({meaning}), not {array.dtype}.")
        limits = np.iinfo(dtype)
        if int(array.min()) < limits.min or int(array.max()) > limits.max:
            raise InputError(f"{name} must be from {limits.min} to {limits.max} ({meaning}).")
    return array.astype(dtype, copy=False)


def stamps(value: ArrayLike) -> NDArray[np.int64]:
    array = np.atleast_1d(integers("timestamp_ns", value, np.int64, "nanoseconds"))
    if array.ndim != 1:
        raise InputError(f"timestamp_ns must be one stamp or a row of them, not of shape {array.shape}.")
    return array


def stamp(value: ArrayLike) -> int:
    array = stamps(value)
    if len(array) != 1:
        raise InputError(f"timestamp_ns must be one stamp, not {len(array)}.")
    return int(array[0])


def shaped(name: str, value: ArrayLike, *shape: int) -> NDArray[np.float64]:
    array = floats(name, value)
    if array.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {array.shape}.")
    return array


def rows(name: str, value: ArrayLike | None, count: int, *row: int) -> NDArray[np.float64]:
    """A lone row needs no first axis. None gives NaN."""
    array = np.full((count, *row), np.nan) if value is None else floats(name, value)
    if (count == 1 and array.shape == row) or count == array.size == 0:
        array = array.reshape(count, *row)
    return shaped(name, array, count, *row)
