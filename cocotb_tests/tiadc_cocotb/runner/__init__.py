"""Builds a design, and runs its benches under each simulator."""
