"""Measures a record, and says whether interleaving is its problem."""

from tiadc_lab.analysis.measurement import analyze

__all__ = ["analyze"]
