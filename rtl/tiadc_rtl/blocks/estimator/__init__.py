"""The spectral estimator, module for module with `tiadc.definition.estimator`."""
