"""Runs the spectral estimator fast. Its front end is compiled from the definition itself."""
