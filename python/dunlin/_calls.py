"""Keywords as the command line's words, and the command line's warnings as Python's."""

import operator
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import floats
from ._errors import InputError, InputWarning
from ._load import native

File: TypeAlias = str | os.PathLike[str]
Files: TypeAlias = File | Iterable[File]
Numbers: TypeAlias = str | ArrayLike
Settings: TypeAlias = Mapping[str, object] | str | Iterable[str]


def word(name: str, value: Any) -> bytes:
    try:
        text = os.fsencode(value)
    except TypeError:
        raise TypeError(f"{name} must be a string or a path, not {type(value).__name__}") from None
    if b"\0" in text:
        raise InputError(f"{name} has a zero byte in it.")
    return text


def _several(value: Any) -> list[Any]:
    return [value] if isinstance(value, str | bytes) or not isinstance(value, Iterable) else list(value)


def _joined(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    return ",".join(map(repr, floats(name, value).ravel().tolist()))


def _assignments(value: Any) -> list[Any]:
    if not isinstance(value, Mapping):
        return _several(value)
    return [
        f"{key}={str(item).lower() if isinstance(item, bool | np.bool_) else item}"
        for key, item in value.items()
    ]


def _boxes(value: Any) -> list[str]:
    items = _several(value)
    one_box = items and all(isinstance(item, int | float | np.number) for item in items)
    return [_joined("follow", box) for box in ([items] if one_box else items)]


def _texts(name: str, value: Any) -> list[Any]:
    match name:
        case "calib":
            return _several(value)
        case "set":
            return _assignments(value)
        case "follow":
            return _boxes(value)
        case "start_near" | "start_at" | "survey":
            return [_joined(name, value)]
        case "threads":
            return [str(operator.index(value))]
    return [value]


def words(log: File | None = None, /, **keywords: Any) -> dict[str, list[bytes]]:
    """`no_gnss=True` becomes --no-gnss, and so on. None leaves an option out."""
    result = {} if log is None else {"LOG": [word("log", log)]}
    for name, value in keywords.items():
        option = "--" + name.replace("_", "-")
        if name in ("afresh", "mosaic", "no_gnss", "no_report", "gimbal_from_horizon"):
            if value:
                result[option] = []
        elif value is not None:
            result[option] = [word(name, text) for text in _texts(name, value)]
    return result


@contextmanager
def relayed_warnings() -> Iterator[native.Messages]:
    """Raises what the compiled code gathers as warnings, at the caller of the public function."""
    messages = native.Messages()
    try:
        yield messages
    except Exception as error:
        for message in messages.list():  # they often explain it
            error.add_note(f"warning: {message}")
        raise
    for message in messages.list():
        warnings.warn(message, InputWarning, stacklevel=4)
