"""The formats, filters and timing of the spectral family of cores."""
