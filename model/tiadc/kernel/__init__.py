"""The blocks of `tiadc.definition`, vectorised and compiled."""
