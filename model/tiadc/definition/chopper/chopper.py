"""Moves an image at fs/2 − f back onto its tone at f."""


def chopped(sample: int, n: int) -> int:
    """(−1)^n·sample."""
    return -sample if n % 2 else sample
