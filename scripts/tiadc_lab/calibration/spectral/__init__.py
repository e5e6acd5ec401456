"""Fits a core of the spectral family: any number of channels, and mismatch that varies with frequency."""
