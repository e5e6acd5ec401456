"""The test bench that every figure uses: records that repeat, and two engines to correct them.

A record holds whole cycles of its tones, so playing it again is the same as sampling for longer.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from tiadc import reference
from tiadc.converter import Converter
from tiadc.metrics import sndr
from tiadc.runtime.calibrator import Calibrator
from tiadc.signals import Sum, Tone, coherent_frequency
from tiadc.spec import Spec
from tiadc.support.arrays import Floats, Ints

SAMPLES = 1 << 16
SKEW = 0.01  # the paper's, unless a figure says otherwise
TOP_OF_BAND = 0.45
_MARGIN = 1024  # even, and longer than any corrector's reach and latency


@dataclass(frozen=True, eq=False)
class Record:
    converter: Converter
    tones: tuple[Tone, ...]
    codes: Ints

    @classmethod
    def of(cls, bits: int, skew: float, *frequencies: float, samples: int = SAMPLES) -> "Record":
        """Equal tones on the nearest odd bins, which together reach one LSB under full scale."""
        converter = Converter(bits, skew=(0, skew))
        amplitude = converter.full_scale_tone(0).amplitude / len(frequencies)
        tones = tuple(Tone(coherent_frequency(each, samples), amplitude) for each in frequencies)
        return cls(converter, tones, converter.sample(Sum(tones), samples))

    @property
    def skew(self) -> float:
        return self.converter.skew[1]

    def sndr(self, values: Floats | Ints | None = None) -> float:
        """Of the first tone, in `values` or else in the codes."""
        return sndr(self.codes if values is None else values, self.tones[0].frequency)

    def through(self, corrector: Callable[[Ints], Floats], latency: int = 0) -> Floats:
        """One period of the steady output of a corrector that does not adapt, lined up with the codes."""
        output = corrector(np.pad(self.codes, _MARGIN, "wrap"))
        return output[_MARGIN + latency :][: len(self.codes)]


class Engine(Protocol):
    name: str

    def frozen(self, spec: Spec, record: Record) -> Floats:
        """The output, in LSB, with the estimate held at the true skew."""

    def blind(self, spec: Spec, record: Record, samples: int) -> Floats:
        """The last period of the output, after at least `samples` from reset, lined up with the codes."""

    def estimates(self, spec: Spec, codes: Ints) -> Floats:
        """The skew estimate at each sample, from reset."""


class FloatingPoint:
    name = "floating point"

    def frozen(self, spec: Spec, record: Record) -> Floats:
        return record.through(lambda codes: reference.correct(spec, codes, record.skew))

    def blind(self, spec: Spec, record: Record, samples: int) -> Floats:
        loop = reference.Loop(spec)
        for _ in range(0, samples, len(record.codes)):
            loop.process(record.codes)
        return np.roll(loop.process(record.codes).values, -loop.latency)

    def estimates(self, spec: Spec, codes: Ints) -> Floats:
        return reference.Loop(spec).process(codes).skew


class BitTrue:
    name = "bit-true"

    def frozen(self, spec: Spec, record: Record) -> Floats:
        calibrator = Calibrator(spec)
        calibrator.freeze()
        calibrator.load(skew=record.skew)
        return record.through(lambda codes: calibrator.process(codes).values, spec.latency)

    def blind(self, spec: Spec, record: Record, samples: int) -> Floats:
        calibrator = Calibrator(spec)
        for _ in range(0, samples, len(record.codes)):
            calibrator.process(record.codes)
        return np.roll(calibrator.process(record.codes).values, -spec.latency)

    def estimates(self, spec: Spec, codes: Ints) -> Floats:
        frames = Calibrator(spec).process(codes).history.skew[:, 1]
        return np.repeat(frames, spec.loop.period)[: len(codes)]


FLOATING_POINT, BIT_TRUE = FloatingPoint(), BitTrue()
ENGINES: tuple[Engine, Engine] = FLOATING_POINT, BIT_TRUE
