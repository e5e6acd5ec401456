"""Measures the bit-true model at every combination of some keys' values.

results = run_sweep("paper-10", {"corrector.coef_bits": range(4, 15)}, Path("sweep"))
print(results.text())
"""

from tiadc_lab.sweep.montecarlo import MonteCarlo
from tiadc_lab.sweep.results import Results
from tiadc_lab.sweep.run import run_sweep
from tiadc_lab.sweep.trial import Grid

__all__ = ["Grid", "MonteCarlo", "Results", "run_sweep"]
