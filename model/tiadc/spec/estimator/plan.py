"""Everything that the estimator's model and hardware are both built from."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tiadc.fixed import Format
from tiadc.support.arrays import Ints

KAISER_BETA = 13  # side lobes 98 dB down, and a main lobe of two entries on each side
WINDOW_PEAK = 0.99  # leaves the transform room for its rounding
TABLE_FRACTION = 17
STRETCH_BLOCKS = 4  # a snapshot is chosen from stretches of this many blocks
HEAVY_CLIPPING_SHIFT = 6  # a block is clipped when it has a beat on a rail for each 64 samples, and one more
SMOOTHING = 5  # entries in a level
FLOOR_GROUPS = 32
ENTRY_FRACTION = 7  # a scaled entry's bits, less its sign
OCTAVES_KEPT = 3  # of the weights in a band; an entry below that would add under 1/64 of the best one's
RIVAL_MARGIN = 3  # levels by which a source may be under the strongest one whose image shares its place
LINE_GUARD = 2  # entries on each side of a line that its offset spills into
LINE_SOURCE = 1 << 6  # stands in for the source when a line is measured
TWIDDLE_FRACTION = 10
MEAN_BITS = 18  # a mean is read in two parts of this width
TRUST = Format.unsigned(5)
DOUBT = Format.unsigned(6)
CHECKSUM = Format.unsigned(18)


def ways(channels: int) -> int:
    """Up to four channels one arithmetic unit keeps up with the regression."""
    return 1 if channels <= 4 else 2


class Listening(NamedTuple):
    """The sizes of the listener, in samples."""

    channels: int
    lanes: int
    points: int
    interval: int
    dropped_bits: int  # from a corrected sample to a snapshot's
    first_block: int  # where recording starts, once the last snapshot has been read
    first_mean: int  # where the means start, once the last ones have been read
    ramp: int  # of the means' taper, in steps
    step: int  # samples that share a weight in that taper


class Spectra(NamedTuple):
    """The sizes and tables of the transform and the regression."""

    channels: int
    entries: int  # of the spectrum: half the snapshot's points
    bands: int
    window: Ints  # its first half
    sine: Ints  # a quarter of a turn
    window_shift: int
    least_level: int  # that of an ideal quantiser's noise
    contrast: int  # in levels; 0 takes every entry
    lowest: int  # the band of the input, in entries from DC
    highest: int


@dataclass(frozen=True)
class Quantity:
    """A row of the table of estimates. One step of `word` changes the channel by `step`, in its unit."""

    name: str
    word: Format
    step: float  # negative for the gain, whose word is 1/gain − 1
    spread: float  # what is expected of a channel before anything is known, rms


@dataclass(frozen=True)
class Plan:
    """`terms` are the quantities that multiply x, x′, x″ and x‴. Lengths are in samples."""

    bits: int
    output_bits: int
    channels: int
    lanes: int
    period: int
    latency: int
    zone: int
    band: float
    points: int
    bands: int
    interval: int
    sample_bits: int
    spectrum_bits: int
    contrast_db: float
    drift: float
    noise: float
    line_limit: float
    offset: Quantity
    terms: tuple[Quantity, ...]
    first_channel: int
    initial_trust: int  # in the values at reset; 0 when they correct nothing

    @property
    def quantities(self) -> tuple[Quantity, ...]:
        return self.offset, *self.terms

    @property
    def tracks(self) -> int:
        """The images k = 1 to M/2. The others are their mirrors."""
        return self.channels // 2

    @property
    def ways(self) -> int:
        """The images that the sequencer works on in one clock."""
        return ways(self.channels)

    @property
    def entries(self) -> int:
        return self.points // 2

    @property
    def reading_beats(self) -> int:
        """At the start of a round, the time for the last means to be read, and for new words to show."""
        return 64 + self.latency // self.lanes + self.channels * (56 + 4 * self.tracks)

    @cached_property
    def listening(self) -> Listening:
        block, step = self.points // STRETCH_BLOCKS, max(self.channels, self.lanes)
        first_block = -(-(self.points + 64) * self.lanes // block) * block
        first_mean = -(-self.reading_beats * self.lanes // step) * step
        ramp = 1 << max((self.interval // step // 16).bit_length() - 1, 0)
        sizes = self.channels, self.lanes, self.points, self.interval
        return Listening(*sizes, self.output_bits - self.sample_bits, first_block, first_mean, ramp, step)

    @property
    def mean_weight(self) -> int:
        """The sum of one channel's weights."""
        sizes = self.listening
        steps = (self.interval - sizes.first_mean) // sizes.step
        return sizes.ramp * (steps - sizes.ramp) * sizes.step // self.channels

    @property
    def mean(self) -> Format:
        return Format.word(self.sample_bits).scaled(self.mean_weight)

    @property
    def mean_split(self) -> tuple[int, int]:
        """The lowest bits of a mean's two parts."""
        high = max(self.mean.bits - MEAN_BITS, 0)
        return high, max(high - MEAN_BITS, 0)

    @property
    def blocks(self) -> int:
        """Those of a round in which a snapshot can be taken."""
        return (self.interval - self.listening.first_block) * STRETCH_BLOCKS // self.points

    def liveliness(self, blocks: int) -> Format:
        return Format.unsigned(self.sample_bits).scaled(blocks * self.points // STRETCH_BLOCKS)

    @property
    def liveliness_shifts(self) -> tuple[int, int]:
        """The bits that the tracker does not read, of a snapshot's liveliness and of a round's."""
        snapshot, whole = (max(self.liveliness(blocks).bits - MEAN_BITS, 0) for blocks in (2, self.blocks))
        return snapshot, whole

    @cached_property
    def _window(self) -> Ints:
        shape = WINDOW_PEAK * np.kaiser(self.points, KAISER_BETA)[: self.entries]
        return Format.unsigned(TABLE_FRACTION, TABLE_FRACTION).quantise(shape)

    @property
    def _gain(self) -> float:
        """From the input's LSB to the spectrum's, for each unit of the window."""
        return 2.0 ** (self.spectrum_bits - self.bits + ENTRY_FRACTION - TABLE_FRACTION)

    @property
    def entry_power(self) -> float:
        """The mean square of a scaled entry of noise, at an even level. An odd level has twice this."""
        typical_sum = 2.0 ** (ENTRY_FRACTION - 1) * 1.5**0.5
        return float(np.pi / 4 * (typical_sum / SMOOTHING) ** 2)

    @property
    def power_unit(self) -> float:
        """The sum of the entries' power, for an input of 1 LSB rms."""
        return float(self._gain**2 * 2 * np.sum(self._window.astype(float) ** 2) / self.entries)

    @property
    def line_unit(self) -> float:
        """The size of a line's entry for a line of 1 LSB, which lies a quarter of an entry off it."""
        turn = np.pi / self.points * (self.entries - 0.5 - np.arange(self.entries))
        return float(self._gain * 2 * (self._window @ np.cos(turn)) / self.entries)

    @cached_property
    def spectra(self) -> Spectra:
        sine = np.sin(np.pi / 2 * np.arange(self.entries) / self.entries)
        quantiser = self.power_unit / 12 / self.entries / self.entry_power
        return Spectra(
            self.channels,
            self.entries,
            self.bands,
            self._window,
            Format.unsigned(TABLE_FRACTION, TABLE_FRACTION).quantise(sine),
            window_shift=TABLE_FRACTION + self.sample_bits - self.spectrum_bits,
            least_level=max(round(float(np.log2(quantiser))), 4),
            contrast=round(self.contrast_db / 3.01),
            lowest=round((0.5 - self.band) * self.entries) if self.zone > 1 else 0,
            highest=round(self.band * self.entries),
        )

    def twiddle(self, turns: int) -> tuple[int, int]:
        """The cosine and sine of 2π·turns/channels."""
        angle = 2 * np.pi * turns / self.channels
        return round(np.cos(angle) * 2**TWIDDLE_FRACTION), round(np.sin(angle) * 2**TWIDDLE_FRACTION)
