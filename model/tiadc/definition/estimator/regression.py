"""Measures each image in each band of a scaled spectrum.

Mismatch copies the entry S at frequency f to the entry X at f + k/M. With w one over the power around X,

    cross = Σ w·conj(S)·X        weight = Σ w·|S|²

and cross/weight is the image's size, with a variance of about 1/weight. The sums are in block floating point:
`cross` counts in 2^top, and `weight` and `moment` in 4^top.
"""

from tiadc.kernel.compiler import kernel
from tiadc.spec.estimator.plan import LINE_GUARD, LINE_SOURCE, OCTAVES_KEPT, RIVAL_MARGIN, Spectra
from tiadc.support.arrays import Ints

# A row of results. moment/weight is the distance of the sources' centre from the band's last entry.
# `excess` is the levels by which the best X stands over the floor, and `used` counts the entries.
FIELDS = 7
CROSS_REAL, CROSS_IMAGINARY, WEIGHT, MOMENT, TOP, EXCESS, USED = range(FIELDS)
NOTHING = -32  # a `top` below any other


@kernel
def _usable(sizes: Spectra, levels: Ints, source: int, image: int) -> bool:
    """An image shows where its source is far stronger, in the input's band, and clear of the offsets' lines.

    The images of other sources can fall on the same entry, and one of a much stronger source would swamp it.
    """
    spacing, from_dc = sizes.entries // sizes.channels, min(source, sizes.entries - 1 - source)
    on_line = ((source + LINE_GUARD) & (spacing - 1)) < 2 * LINE_GUARD
    stands_out = levels[source] - levels[image] >= sizes.contrast or sizes.contrast == 0
    if on_line or not stands_out or not sizes.lowest <= from_dc < sizes.highest:
        return False
    strongest = 0
    for rival in range(source & (spacing - 1), sizes.entries, spacing):
        strongest = max(strongest, levels[rival])
    return bool(levels[source] + RIVAL_MARGIN >= strongest or sizes.channels == 2)


@kernel
def _add(row: Ints, source: tuple[int, int, int], image: tuple[int, int, int], floor: int) -> None:
    """One pair of entries, each as its real part, its imaginary part and its level."""
    octaves, odd = source[2] // 2 - image[2] // 2, image[2] & 1
    rise = octaves - row[TOP]
    if rise > 0:
        for field, power in ((CROSS_REAL, 1), (CROSS_IMAGINARY, 1), (WEIGHT, 2), (MOMENT, 2)):
            row[field] = row[field] >> (power * rise) if rise < OCTAVES_KEPT else 0
        row[TOP], row[EXCESS] = octaves, max(image[2] - floor, 0)
    row[MOMENT] += row[WEIGHT]
    fall = row[TOP] - octaves
    if fall < OCTAVES_KEPT:
        row[CROSS_REAL] += (source[0] * image[0] + source[1] * image[1]) >> (fall + odd)
        row[CROSS_IMAGINARY] += (source[0] * image[1] - source[1] * image[0]) >> (fall + odd)
        row[WEIGHT] += (source[0] * source[0] + source[1] * source[1]) >> (2 * fall + odd)
        row[USED] += 1


@kernel
def regress(sizes: Spectra, floor: int, real: Ints, imaginary: Ints, levels: Ints, rows: Ints) -> None:
    """Fills rows[band, k]. For k = 0 every entry weighs the same, so that `weight` is the band's power.

    After the bands comes one more row, in which a constant source measures the line at k/M.
    """
    width, spacing = sizes.entries // sizes.bands, sizes.entries // sizes.channels
    rows[:] = 0
    rows[:, :, TOP] = NOTHING
    for k in range(sizes.channels // 2 + 1):
        for band in range(sizes.bands):
            row = rows[band, k]
            first = (band * width) ^ (sizes.entries // 2)  # the bands run from −fs/2 to fs/2
            for s in range(first, first + width):
                x = (s + k * spacing) & (sizes.entries - 1)
                if k == 0 or _usable(sizes, levels, s, x):
                    image = real[x], imaginary[x], levels[x] if k else 0
                    _add(row, (real[s], imaginary[s], levels[s]), image, floor)
                else:
                    row[MOMENT] += row[WEIGHT]
        x = k * spacing
        _add(rows[sizes.bands, k], (LINE_SOURCE, 0, 0), (real[x], imaginary[x], levels[x]), floor)
