"""From a snapshot to its spectrum, scaled by its own level.

Entry r of H = points/2 is Σ window[n]·x[n]·exp(−2πj·f·n)/H at f = (r + 1/4)/H, from DC up to the sample rate.
That quarter lets a complex transform of half the length serve a real snapshot with no special entries. The
window is so wide that the frequencies between the entries would add little.
"""

from tiadc.kernel.bits import significant_bits
from tiadc.kernel.compiler import kernel
from tiadc.spec.estimator.plan import ENTRY_FRACTION, FLOOR_GROUPS, TABLE_FRACTION, Spectra
from tiadc.support.arrays import Ints


@kernel
def _rounded(value: int, dropped_bits: int) -> int:
    return (value + (1 << (dropped_bits - 1))) >> dropped_bits


@kernel
def _reversed_bits(n: int, entries: int) -> int:
    mirrored = 0
    while entries > 1:
        mirrored, n, entries = 2 * mirrored + (n & 1), n >> 1, entries >> 1
    return mirrored


@kernel
def transform(sizes: Spectra, x: Ints, real: Ints, imaginary: Ints) -> None:
    """A radix-2 transform, by decimation in time. Each pass halves its sums, so nothing can overflow."""
    entries = sizes.entries
    for n in range(entries):
        at = _reversed_bits(n, entries)
        real[at] = _rounded(x[n] * sizes.window[n], sizes.window_shift)
        imaginary[at] = _rounded(-x[n + entries] * sizes.window[entries - 1 - n], sizes.window_shift)
    half = 1
    while half < entries:
        for i in range(half):
            angle = (4 * i + 1) * (entries // (2 * half))  # a quarter of a turn is `entries`
            if angle < entries:
                cosine, sine = sizes.sine[entries - angle], sizes.sine[angle]
            else:
                cosine, sine = -sizes.sine[angle - entries], sizes.sine[2 * entries - angle]
            for a in range(i, entries, 2 * half):
                b = a + half
                turned_real = _rounded(real[b] * cosine + imaginary[b] * sine, TABLE_FRACTION)
                turned_imaginary = _rounded(imaginary[b] * cosine - real[b] * sine, TABLE_FRACTION)
                real[a], real[b] = (real[a] + turned_real) >> 1, (real[a] - turned_real) >> 1
                imaginary[b] = (imaginary[a] - turned_imaginary) >> 1
                imaginary[a] = (imaginary[a] + turned_imaginary) >> 1
        half *= 2


@kernel
def _level(size: int) -> int:
    """About log2(size²): twice the bits of `size`, and one more if it is in the upper half of its octave."""
    bits = significant_bits(size)
    return 2 * bits + (((4 * size) >> bits) & 1)


@kernel
def _size(real: Ints, imaginary: Ints, r: int) -> int:
    return int(abs(real[r & (len(real) - 1)]) + abs(imaginary[r & (len(real) - 1)]))


@kernel
def scale(sizes: Spectra, floor: int, real: Ints, imaginary: Ints, levels: Ints) -> int:
    """Give each entry the level of the five around it, and divide it by 2^(level/2), in place.

    No level is under `floor`, since an entry that is quiet by luck must not be trusted. Returns the sum of
    the levels in the quietest group of entries, which measures the converter's noise.
    """
    entries, group = sizes.entries, sizes.entries // FLOOR_GROUPS
    for r in range(entries):
        narrow = _size(real, imaginary, r - 1) + _size(real, imaginary, r) + _size(real, imaginary, r + 1)
        wide = _size(real, imaginary, r - 2) + narrow + _size(real, imaginary, r + 2)
        # The narrow sum reaches closer to a strong neighbour.
        levels[r] = max(_level(min(wide, 2 * narrow)), sizes.least_level)
    quietest = levels[:group].sum()
    for start in range(group, entries, group):
        quietest = min(quietest, levels[start : start + group].sum())
    for r in range(entries):
        levels[r] = max(levels[r], floor)
        real[r] = (real[r] << ENTRY_FRACTION) >> (levels[r] // 2)
        imaginary[r] = (imaginary[r] << ENTRY_FRACTION) >> (levels[r] // 2)
    return int(quietest)
