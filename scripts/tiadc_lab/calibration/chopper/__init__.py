"""Fits a core of the paper's family: two channels, at any skew."""
