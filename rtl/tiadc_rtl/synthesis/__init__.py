"""Measures area and clock rate with Yosys and nextpnr."""
