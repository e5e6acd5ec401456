"""Stimuli and responses for the paper's family of cores."""
