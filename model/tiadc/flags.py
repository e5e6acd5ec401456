"""The bits of the core's `flags` port."""

from enum import IntFlag


class Flag(IntFlag):
    SATURATED = 1  # sticky: an output sample was clamped
    AT_LIMIT = 2  # sticky: an estimate stood at the end of its range
    LOCKED = 4  # the estimates are on target; docs/ports.md says what each family means by that
    HOLDING = 8  # this frame did not adapt, for any reason
    WEAK = 16  # the input is too weak to learn from
    CLIPPED = 32  # the input sits on its rails
    QUARTER_RATE = 64  # the guard: the input is a tone at or near fs/4
    DISPUTED = 128  # the spectral estimator: the input contradicts the estimates, which are held


FLAG_BITS = 8
