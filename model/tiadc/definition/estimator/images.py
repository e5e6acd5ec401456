"""Learns gain, skew and the higher terms from the images, a band at a time.

Lane k's belief is the size of the image at f + k/M, as a polynomial in the source's true frequency ω.
"""

import math
from itertools import accumulate

from tiadc.definition.estimator.belief import Belief, Complex
from tiadc.definition.estimator.contest import Contest
from tiadc.definition.estimator.machine import Job, Machine, Port, Real, Value
from tiadc.spec.estimator.plan import Plan

PLAUSIBLE = 12  # a measurement may be this many of the belief's variances from it,
TOLERATED = 1 / 32  # or leave an image of this share of the converter's noise,
NOISE_LIKE = 3  # or be this many of its own variances, as an unrelated signal in the image's place makes it
SUSPICION = 1 / 4  # of a surprise as large as the prior, the share that may be signal
MILD = 4  # times the limit, up to which a rejected measurement may tell of a small jump
NEAR = 100  # of the belief's variances
WIDE = 12  # entries in a band that holds more than a line or two
NEARBY = 3  # entries within which two sources are one frequency


class Images:
    def __init__(self, machine: Machine, plan: Plan) -> None:
        self._machine, self._plan = machine, plan
        self.reach = [(1.5 * (2 * plan.zone - 1)) ** -j for j in range(len(plan.terms))]  # 1/ω^j, in mid-band
        self.priors = [term.spread**2 / plan.channels for term in plan.terms]
        drift = (plan.drift * plan.interval) ** 2 / plan.channels
        self.belief = Belief(
            machine, self.priors, [drift, drift, drift / 256, drift / 4096][: len(plan.terms)]
        )
        self.contest = Contest(machine, plan)
        self._end = machine.cell()
        # Sums over the bands. In the spectrum's unit: the input's power, and the error on it from what is
        # unknown and from what is pending. In variances: how much further off than noise the measurements
        # were.
        self.power, self.doubt, self.waiting, self.misfit = (machine.cell() for _ in range(4))
        self.near_misses = machine.cell()  # rejected measurements that a little more doubt would explain

    def observe(self, learning: Real, on_grid: Real, afresh: Real) -> None:
        """`on_grid` says that the input repeats with the channels, so that its tones lie on each other's
        images."""
        machine, plan = self._machine, self._plan
        for total in (self.power, self.doubt, self.waiting, self.misfit, self.near_misses):
            total.value = 0
        self._end.value = -(machine.real(1.5 * math.pi / plan.entries) + math.pi)
        self.contest.open(afresh)
        fewest = on_grid * (WIDE - 0.5) + (1 - learning) * plan.entries
        variance_unit = (
            1 + machine.read(Port.LAST_LANE)
        ) * plan.entry_power  # at k = M/2, f and −f say the same
        machine.loop(plan.bands, lambda: self._band(fewest, variance_unit))

    def _band(self, fewest: Real, variance_unit: Real) -> None:
        machine, plan, belief = self._machine, self._plan, self.belief
        machine.wait()
        cross = Complex(machine.read(Port.CROSS_REAL), machine.read(Port.CROSS_IMAGINARY))
        weight, moment, quietness = (
            machine.read(port) for port in (Port.WEIGHT, Port.MOMENT, Port.QUIETNESS)
        )
        used, power, power_moment = (
            machine.read(port) for port in (Port.USED, Port.POWER, Port.POWER_MOMENT)
        )
        machine.begin(Job.MEASURE)

        end = self._band_end()
        centre = self._powers(end, power_moment * power.rough_inverse())
        self.power.value += power
        self.doubt.value += power * belief.variance(belief.factors(centre))
        self.waiting.value += power * belief.expected(centre).power()

        inverse = weight.inverse()
        powers = self._powers(end, moment * inverse)
        factors = belief.factors(powers)
        surprise = cross * inverse - belief.expected(powers)
        size, variance = surprise.power(), belief.variance(factors)
        tolerated = quietness * (plan.entry_power * plan.entries * TOLERATED) + plan.entry_power * NOISE_LIKE
        limit = variance * PLAUSIBLE + inverse * tolerated
        present = used > fewest
        rejected = (size > limit) * present
        accepted = present - rejected

        # The weights count the image itself as noise. So a large one, which may be signal, is never strong
        # evidence.
        usual = sum(prior / reach**2 for prior, reach in zip(self.priors[:2], self.reach, strict=False))
        coherent = size * weight > plan.entry_power * NOISE_LIKE
        noise = inverse * variance_unit + size * size * (SUSPICION / usual) * coherent
        belief.learn(self._distinct(factors), surprise, noise, accepted)
        self.misfit.value += (size * (variance + noise).rough_inverse() - 1) * present * (size < limit * MILD)
        self.near_misses.value += rejected * (size < variance * NEAR)
        machine.witness(size * limit, self.doubt.value)
        self.contest.hear(surprise, weight, limit, accepted, rejected, used > WIDE - 0.5)

    def _band_end(self) -> Real:
        """The true ω of the band's last entry.

        Above the first zone, each half of the spectrum has its own shift.
        """
        plan = self._plan
        self._end.value += 2 * math.pi / plan.bands
        if plan.zone == 1:
            return self._end.value
        turns = plan.zone // 2 * (1 if plan.zone % 2 else -1)
        positive = self._machine.read(Port.INDEX) > plan.bands / 2 - 0.5
        return self._end.value + (positive * 2 - 1) * (2 * math.pi * turns)

    def _powers(self, end: Real, entries_back: Real) -> list[Value]:
        omega = end - entries_back * (2 * math.pi / self._plan.entries)
        return [1, *accumulate([omega] * (len(self._plan.terms) - 1), Real.__mul__)]

    def _distinct(self, factors: list[Value]) -> list[Value]:
        """The jitter in one tone's measured frequency must not pass for knowledge of other frequencies."""
        nearby = 2 * math.pi * NEARBY / self._plan.entries
        kept = factors[:1]
        for j, factor in enumerate(map(self._machine.real, factors[1:]), 1):
            kept.append(factor * (factor * factor > (nearby * j / self.reach[j - 1]) ** 2))
        return kept
