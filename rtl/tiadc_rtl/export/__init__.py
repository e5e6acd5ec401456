"""Turns a core into files: Verilog, headers, constraints and testbenches."""
