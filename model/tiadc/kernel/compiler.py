"""Compiles the model's functions, and keeps the machine code between runs."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]


@cache
def _digest(family: str) -> str:
    """Of every file whose code or constants can be compiled into a function of this family."""
    folders = ["kernel", "definition", *(f"{part}/{family}" for part in ("kernel", "definition", "spec"))]
    sources = [path for folder in folders for path in sorted((_PACKAGE / folder).glob("*.py"))]
    text = b"".join(path.read_bytes() for path in [*sources, _PACKAGE / "flags.py"])
    return hashlib.sha256(text).hexdigest()[:12]


def compiled(**options: Any) -> Callable[[Function], Function]:
    """`numba.njit`, with a cache if there is anywhere to write one."""

    def decorate(function: Function) -> Function:
        try:
            return cast(Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # a read-only install, with no writable home
            return cast(Function, numba.njit(**options)(function))

    return decorate


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and so needs no reference counts."""
    # Numba's cache watches only a function's own file, and would miss a change in what it calls.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent.name)
    return compiled(nogil=True, forceinline=True, _nrt=False)(function)
