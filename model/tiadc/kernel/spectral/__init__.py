"""The spectral family, vectorised and compiled. `tiadc.definition.spectral` has the equations."""
