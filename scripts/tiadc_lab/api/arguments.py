"""The kinds of argument that the API's functions share."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tiadc.errors import InputError
from tiadc.spec import Spec

PathName = str | os.PathLike[str]
Progress = Callable[[str], object]


def silent(line: str) -> None:
    """The default for `progress`."""


def as_source(spec: Spec | PathName) -> Spec | PathName:
    if not isinstance(spec, Spec | str | os.PathLike):
        raise InputError(
            f"a {type(spec).__name__} is no spec. Give a Spec, a preset's name or a file's path."
        )
    return spec


def as_spec(spec: Spec | PathName) -> Spec:
    source = as_source(spec)
    return source if isinstance(source, Spec) else Spec.load(os.fspath(source))


def as_path(name: PathName | None) -> Path | None:
    if name is not None and not isinstance(name, str | os.PathLike):
        raise InputError(f"{name!r} is no path. Give a string or a Path.")
    return None if name is None else Path(name)


def as_names(names: Any) -> list[str]:
    """One name stands for a list of it, and not for its letters."""
    return [names] if isinstance(names, str) else list(names)
