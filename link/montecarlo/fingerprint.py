"""Digests of all that determines a result: the settings and the code that runs them."""

import dataclasses
import functools
import hashlib
import json
import numbers
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import stssd.model


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


def _read_source(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


def _code_version() -> str:
    link, model = Path(__file__).parent.parent, Path(stssd.model.__file__).parent
    # The paper's studies only choose settings, so a new grid keeps the stored chunks.
    paths = [path for path in link.rglob("*.py") if path.parent != link / "paper"]
    digests = sorted(_digest(_read_source(path)) for path in [*paths, *model.rglob("*.py")])
    generators = np.__version__.split(".")[:2]  # NumPy may change its streams between releases.
    return _digest(json.dumps([digests, generators]).encode())


CODE_VERSION = _code_version()
"""Taken at import, so that it describes the code that runs, not later edits."""


def fingerprint(experiment: object) -> str:
    """Equal only for the same settings, the same model and the same source of the classes used."""
    return _digest(json.dumps([CODE_VERSION, _describe(experiment)]).encode())


def _describe(value: Any) -> Any:
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, numbers.Real):
        return int(value) if float(value).is_integer() else float(value)  # type: ignore[call-overload]
    if isinstance(value, np.ndarray | np.generic | complex):
        array = np.asarray(value)
        return [array.dtype.str, array.shape, _digest(array.tobytes())]
    if isinstance(value, list | tuple):
        return [_describe(item) for item in value]
    if isinstance(value, Mapping):
        return {str(key): _describe(value[key]) for key in sorted(value)}
    if dataclasses.is_dataclass(value):
        settings = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "__dict__") and not hasattr(value, "__name__"):
        settings = vars(value)
    else:
        raise TypeError(f"an experiment's settings must be data, not {value!r}")
    return [type(value).__qualname__, _module_version(type(value).__module__), _describe(settings)]


@functools.cache
def _module_version(name: str) -> str | None:
    path = Path(getattr(sys.modules[name], "__file__", None) or "")
    return _digest(_read_source(path)) if path.is_file() else None
