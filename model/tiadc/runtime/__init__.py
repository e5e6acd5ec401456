"""Drives a family's kernel: the calibrator, its results, control events and traces."""
