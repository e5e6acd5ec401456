"""Drives the kernel of the paper's family."""
