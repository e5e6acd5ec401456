"""Background calibration of time-interleaved ADCs.

spec = tiadc.Spec.load("paper-10", {"loop.mu_shift": 12})
result = tiadc.Calibrator(spec).process(codes)
"""

import importlib
from typing import TYPE_CHECKING, Any

from tiadc.errors import InputError, SpecError, TiadcError, ToolError
from tiadc.flags import Flag

if TYPE_CHECKING:
    from tiadc.runtime.calibrator import Calibrator
    from tiadc.runtime.result import Result
    from tiadc.spec import Spec

__all__ = ["Calibrator", "Flag", "InputError", "Result", "Spec", "SpecError", "TiadcError", "ToolError"]

# Loaded on first use, so that `tiadc --help` waits for neither NumPy nor Numba.
_HOMES = {"Calibrator": "runtime.calibrator", "Result": "runtime.result", "Spec": "spec"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tiadc' has no attribute {name!r}")
    return getattr(importlib.import_module(f"tiadc.{_HOMES[name]}"), name)
