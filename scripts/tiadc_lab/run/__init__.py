"""Passes a record through the model."""
