"""Measures the golden vectors: how many faults planted in the generated core they catch."""

from tiadc_cocotb.campaigns.mutation.campaign import mutate
from tiadc_cocotb.campaigns.mutation.score import Outcome, Score

__all__ = ["Outcome", "Score", "mutate"]
