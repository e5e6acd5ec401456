"""The sizes, tables and constants of the spectral estimator."""
