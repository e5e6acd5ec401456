"""Stimuli and responses for the spectral family."""
