"""Drives the kernel of the spectral family."""
