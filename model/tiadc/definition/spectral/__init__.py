"""The spectral family of cores. `core.py` follows one sample through it."""
