"""The benches of the spectral family's blocks."""
