"""A Kalman filter on a polynomial in ω, whose complex coefficients share one real covariance."""

from collections.abc import Sequence
from dataclasses import dataclass

from tiadc.definition.estimator.machine import Machine, Real, Value

SIGNIFICANT = 12  # in variances. Noise alone gets this far once in some 10,000 tries.
LIKELY = 3  # is enough for a settled belief, once the lanes together have shown that there is mismatch
NEVER = 2.0**30  # times as much evidence
STEP_DOUBT = 1 / 64  # a step may miss by an eighth, since the corrector is not quite linear in its words
WIDENING = 4  # of the prior's variance, once a belief has been proved wrong


@dataclass(frozen=True)
class Complex:
    real: Real
    imaginary: Real

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.real + other.real, self.imaginary + other.imaginary)

    def __sub__(self, other: "Complex") -> "Complex":
        return Complex(self.real - other.real, self.imaginary - other.imaginary)

    def __mul__(self, factor: Value) -> "Complex":
        return Complex(self.real * factor, self.imaginary * factor)

    def power(self) -> Real:
        return self.real * self.real + self.imaginary * self.imaginary


class ComplexCell:
    def __init__(self, machine: Machine, count: int = 0) -> None:
        self._real, self._imaginary = machine.cell(count), machine.cell(count)

    @property
    def value(self) -> Complex:
        return Complex(self._real.value, self._imaginary.value)

    @value.setter
    def value(self, new: Complex) -> None:
        self._real.value, self._imaginary.value = new.real, new.imaginary


class Belief:
    """`pending` is the mismatch that is believed to remain, beyond what the corrector takes out.

    Its covariance is U·diag(d)·Uᵀ, with U upper triangular and ones on its diagonal. That form is Bierman's,
    and stays sound with a short mantissa. `powers` are 1, ω, ω² and so on.
    """

    def __init__(self, machine: Machine, priors: Sequence[float], drifts: Sequence[float]) -> None:
        self._priors, self._drifts, self._terms = priors, drifts, range(len(priors))
        self.pending = [ComplexCell(machine) for _ in priors]
        self.proposed = [ComplexCell(machine) for _ in priors]
        self._d = [machine.cell() for _ in priors]
        self._u = {(i, j): machine.cell() for j in self._terms for i in range(j)}
        self.proven = machine.cell()

    def start(self) -> None:
        for d, prior in zip(self._d, self._priors, strict=True):
            d.value = prior

    def restart(self, afresh: Real, limits: Sequence[Real], moved: Real) -> None:
        """With `afresh`, the variances become `limits`, in units of the prior.

        With `moved`, nothing is pending.
        """
        kept = 1 - afresh
        unmoved = kept * (1 - moved)
        for j in self._terms:
            self._d[j].value = self._d[j].value * kept + limits[j] * afresh * self._priors[j]
            self.pending[j].value *= unmoved
        for u in self._u.values():
            u.value *= kept
        self.proven.value *= kept

    def age(self, drifting: Real, growth: Value = 1) -> None:
        for d, drift, prior in zip(self._d, self._drifts, self._priors, strict=True):
            d.value = (d.value * growth + drifting * drift).at_most(WIDENING * prior)

    def fade(self, suspect: Real, untried: Real) -> None:
        """Forget a quarter of the evidence, unless it has been proven.

        Only an `untried` belief loses trust.
        """
        fading = suspect * (1 - self.proven.value)
        for d, pending, prior in zip(self._d, self.pending, self._priors, strict=True):
            room = (prior - d.value) * (d.value < prior)
            d.value += (d.value * (1 / 3)).at_most(room) * (fading * untried)
            pending.value *= 1 - fading * 0.25

    def expected(self, powers: Sequence[Value]) -> Complex:
        total = self.pending[0].value
        for pending, power in zip(self.pending[1:], powers[1:], strict=True):
            total += pending.value * power
        return total

    def factors(self, powers: Sequence[Value]) -> list[Value]:
        """Uᵀ·powers"""
        return [sum((self._u[i, j].value * powers[i] for i in range(j)), powers[j]) for j in self._terms]

    def variance(self, factors: Sequence[Value]) -> Real:
        first, *others = (d.value * f * f for d, f in zip(self._d, factors, strict=True))
        return sum(others, first)

    def doubt(self, term: int) -> Real:
        """The variance of one coefficient."""
        others = (
            self._d[j].value * self._u[term, j].value * self._u[term, j].value
            for j in self._terms[term + 1 :]
        )
        return sum(others, self._d[term].value)

    def learn(self, factors: Sequence[Value], surprise: Complex, noise: Real, accepted: Real) -> None:
        """Take one measurement, which is `surprise` from what was expected.

        Unless `accepted`, no bit changes.
        """
        gains: list[Real] = []
        total, inverse = noise, accepted
        for j, factor in enumerate(factors):
            gain = self._d[j].value * factor
            for i in range(j):
                u = self._u[i, j].value
                self._u[i, j].value = u - gains[i] * factor * inverse
                gains[i] += u * gain
            gains.append(gain)
            total += gain * factor
            inverse = total.inverse() * accepted
            self._d[j].value -= gain * gain * inverse
        for pending, gain in zip(self.pending, gains, strict=True):
            pending.value += surprise * (gain * inverse)

    def left_pending(self, taken: Real) -> Real:
        """The share of what is pending, as a power, that is still there once the steps in hand are taken."""
        return 1 - self.proven.value * taken * (1 - 4 * STEP_DOUBT)

    def account(self, taken: Real) -> list[Complex]:
        """Note the steps that the corrector took after the snapshot, and return them."""
        steps = [proposed.value * taken for proposed in self.proposed]
        for pending, d, step in zip(self.pending, self._d, steps, strict=True):
            pending.value -= step
            d.value += step.power() * STEP_DOUBT
        return steps

    def propose(self, settled: Real, needed: Value = 1) -> list[Complex]:
        """Nothing, until what is pending has once stood clear of its own doubt. From then on, all of it.

        `settled` says that the doubt is too small to do much harm. `needed` multiplies the evidence that is
        needed.
        """
        independent: dict[int, Complex] = {}
        for i in reversed(self._terms):
            part = self.pending[i].value
            for j, later in independent.items():
                part -= later * self._u[i, j].value
            independent[i] = part
        first, *others = (part.power() * self._d[i].value.rough_inverse() for i, part in independent.items())
        size = sum(others, first)
        size.machine.witness(size)
        by_chance = SIGNIFICANT + 2 * len(self._terms) * (size.machine.lanes - 1)
        mismatched = (size + self.proven.value * (2 * by_chance)).over_lanes() > by_chance
        self.proven.value = self.proven.value.at_least(
            size > (SIGNIFICANT - mismatched * settled * (SIGNIFICANT - LIKELY)) * needed
        )
        for proposed, pending in zip(self.proposed, self.pending, strict=True):
            proposed.value = pending.value * self.proven.value
        return [proposed.value for proposed in self.proposed]
