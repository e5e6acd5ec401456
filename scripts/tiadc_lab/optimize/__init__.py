"""Finds the cheapest core that meets a requirement, and confirms it on the bit-true model.

optimum = optimize(Path("core"), bits=12, band=0.45, skew=0.01)
print(optimum.text())
"""

from tiadc_lab.optimize.optimum import Optimum
from tiadc_lab.optimize.run import optimize

__all__ = ["Optimum", "optimize"]
