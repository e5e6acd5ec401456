"""The commands as functions, for scripts and notebooks. Nothing is written unless a folder is given.

Heavy imports stay inside the functions, so that each command loads only what it needs.
"""

from tiadc_lab.api.cores import Cosimulated, Exported, Generated, cosim, export_vectors, generate
from tiadc_lab.api.outcome import Outcome
from tiadc_lab.api.records import Analysed, Calibrated, analyze, calibrate
from tiadc_lab.api.studies import Optimised, Swept, optimize, sweep

__all__ = [
    "Analysed",
    "Calibrated",
    "Cosimulated",
    "Exported",
    "Generated",
    "Optimised",
    "Outcome",
    "Swept",
    "analyze",
    "calibrate",
    "cosim",
    "export_vectors",
    "generate",
    "optimize",
    "sweep",
]
