"""Adders, multipliers and registers that blocks are built from."""
