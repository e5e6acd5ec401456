"""Drives a design's ports for the benches."""
