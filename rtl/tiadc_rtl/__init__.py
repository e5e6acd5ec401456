"""The Amaranth mirror of the bit-true model, and what turns it into deliverables.

core = tiadc_rtl.Core(tiadc.Spec.load("full-10"))
"""

from tiadc_rtl.core.top import Core

__all__ = ["Core"]
