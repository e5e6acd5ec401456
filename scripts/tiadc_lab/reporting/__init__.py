"""Plots, pages and progress bars."""
