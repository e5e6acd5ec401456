"""The blocks of `tiadc.definition.chopper`, which has their equations, on vectors of samples.

A stream of samples is an array [channel, pair], so sample n sits at [n % 2, n // 2]. A sample-rate
block works on the pairs from `start` to `stop`, a multiple of `simd.WIDTH` apart, and reads its
history from before `start`.

Blocks take their numbers as arguments and not as constants, so one compilation serves every spec.
"""
