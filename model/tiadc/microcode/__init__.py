"""Writes the estimator's tracker down as a program, which the kernel interprets and the sequencer runs."""

from tiadc.microcode.assembler import Program, assemble

__all__ = ["Program", "assemble"]
