"""The blocks of the spectral family. `tiadc.definition.spectral` has their equations."""
