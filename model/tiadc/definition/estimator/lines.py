"""Learns the offsets from the lines at k/M, in LSB.

A snapshot measures a line well when the input leaves it clear. Under a signal, only the mean of every
sample can, and that is trusted as far as it has been steady from round to round.
"""

from tiadc.definition.estimator.belief import NEVER, Belief, Complex, ComplexCell
from tiadc.definition.estimator.images import PLAUSIBLE, TOLERATED
from tiadc.definition.estimator.machine import Machine, Port, Real
from tiadc.spec.estimator.plan import LINE_SOURCE, Plan

SCATTER_ROUNDS = 16  # over which the means' scatter is averaged
PERSISTENT = 2.5  # rounds of contradiction that count are more than this
CLEAR = 4  # times the power around it, for a line to stand out
AS_LARGE = 8  # the other lines may have this many times the power of the one at fs/2


class Lines:
    def __init__(self, machine: Machine, plan: Plan) -> None:
        self._machine, self._plan = machine, plan
        self.prior = plan.offset.spread**2 / plan.channels
        drift = (plan.drift * plan.interval * 2 ** (plan.bits - 1)) ** 2 / plan.channels / 2
        self.belief = Belief(machine, [self.prior], [drift])
        self._mean, self._last_mean, self._removed = (ComplexCell(machine) for _ in range(3))
        self._level, self._scatter, self._rounds = (machine.cell() for _ in range(3))
        self._against, self._support, self._from_level = (machine.cell() for _ in range(3))

    def read_means(self) -> None:
        machine = self._machine
        self._mean.value = Complex(machine.real(0), machine.real(0))
        self._level.value = 0

        def add_channel() -> None:
            mean = machine.read(Port.MEAN_HIGH) + machine.read(Port.MEAN_LOW)
            total = self._mean.value
            self._mean.value = Complex(
                total.real + mean * machine.read(Port.COSINE),
                total.imaginary - mean * machine.read(Port.SINE),
            )
            self._level.value += mean

        machine.loop(self._plan.channels, add_channel)

    def restart(self, afresh: Real, limit: Real, moved: Real) -> None:
        self.belief.restart(afresh, [limit], moved)
        self._against.value *= 1 - afresh
        self._removed.value *= 1 - moved

    def _means(self) -> tuple[Complex, Real]:
        """The line in the round's means, and their common level."""
        plan = self._plan
        unit = 2.0 ** (plan.bits - plan.sample_bits) / plan.mean_weight / plan.channels
        return self._mean.value * unit, self._level.value * unit

    def survey(self) -> Real:
        """Whether the input lies on a line. None can at fs/2, so a far larger line elsewhere is signal."""
        self._whole = (self._means()[0] + self._removed.value).power()
        at_nyquist = (self._whole * self._machine.read(Port.LAST_LANE)).over_lanes()
        self._limit = at_nyquist * AS_LARGE + self._plan.line_limit**2
        self._on_grid = (self._whole > self._limit).over_lanes() > 0
        return self._on_grid

    def observe(self, learning: Real, steady: Real, gain_error: Real) -> tuple[Real, Real]:
        """`gain_error` turns DC into lines.

        Returns whether a line is disputed, and whether it is overturned.
        """
        last, (mean, level) = self._machine.read(Port.LAST_LANE), self._means()
        from_gain = gain_error + 2.0**-30  # the rounding of a large mean acts likewise
        learning = learning * (1 - self._on_grid * (1 - last))  # signal on one line puts the others in doubt

        supported, stands_out = self._from_snapshot(learning, from_gain, mean)
        noise = self._steadiness(mean, steady * learning) + level * level * from_gain
        tolerated = noise * PLAUSIBLE + TOLERATED * self._plan.noise**2 / self._plan.channels
        rejected = self._weigh(mean - self.belief.expected([1]), noise, tolerated, self._rounds.value > 2.5)

        # A sweep that repeats has a line in its mean that no snapshot shows, so a snapshot has the last word.
        self._support.value = supported.at_least(self._support.value * 0.75)
        contradicted = stands_out.at_least(rejected * (self._support.value < 0.1))
        self._against.value = (self._against.value + 1).at_most(8) * contradicted
        disputed = self._against.value > PERSISTENT
        # A signal can add to a line, but could hardly cancel what we have taken off it.
        shrunk = self._whole * 4 < self._removed.value.power()
        return disputed, ((disputed * last).over_lanes() + disputed * shrunk).at_most(1)

    def _from_snapshot(self, learning: Real, from_gain: Real, mean: Complex) -> tuple[Real, Real]:
        """Returns whether the snapshot bore the belief out, and whether it showed a clear line against it."""
        machine, plan = self._machine, self._plan
        machine.wait()
        inverse, quietness = machine.read(Port.WEIGHT).inverse(), machine.read(Port.QUIETNESS)
        unit = LINE_SOURCE / plan.line_unit
        # Half a window's delay turns the line by −j.
        line = Complex(-machine.read(Port.CROSS_IMAGINARY), machine.read(Port.CROSS_REAL)) * (inverse * unit)
        own = inverse * (plan.entry_power * unit**2)
        # Row 0 has the level around DC. That is at least the snapshot's own.
        from_dc = machine.read(Port.POWER).rough_inverse() * from_gain * (plan.entry_power * 16 * unit**2)
        self._from_level.value = from_dc.at_least(self._from_level.value * 0.875)
        tolerated = own * quietness * (plan.entries * TOLERATED) + from_dc * PLAUSIBLE
        # An offset shows in the mean as well, and a tone beside the line does not.
        in_mean = line.power() < mean.power() * CLEAR + tolerated * CLEAR
        present = learning * in_mean * ((line + self._removed.value).power() < self._limit)
        surprise = line - self.belief.expected([1])
        rejected = self._weigh(surprise, own + from_dc, tolerated, present)
        return present - rejected, rejected * (surprise.power() > own * CLEAR)

    def _steadiness(self, mean: Complex, usable: Real) -> Real:
        """The variance of one round's mean, from how it has changed. It is overstated while few are known."""
        rounds = self._rounds.value
        change = (mean - self._last_mean.value).power() * 0.5
        share = rounds.at_least(1).rough_inverse().at_most(1)
        self._scatter.value = self._scatter.value * (1 - share) + change * share
        self._rounds.value = (rounds + 1).at_most(SCATTER_ROUNDS) * usable
        self._last_mean.value = mean
        return self._scatter.value.at_least(change * 0.125) * (1 + share * 2) + 2.0**-16

    def _weigh(self, surprise: Complex, noise: Real, tolerated: Real, present: Real) -> Real:
        """Learn from a measurement, or return 1 if it is too far from the belief."""
        rejected = (surprise.power() > self.belief.doubt(0) * PLAUSIBLE + tolerated) * present
        self.belief.learn([1], surprise, noise, present - rejected)
        self._machine.witness(surprise.power() * noise)
        return rejected

    def propose(self, settled: Real) -> list[Complex]:
        """A line in the band needs twice the evidence, since the signal that covers it need not be Gaussian.

        While a level at the input makes larger lines through an unknown gain, a first step could add to
        those.
        """
        swamped = self.belief.pending[0].value.power() < self._from_level.value
        return self.belief.propose(settled, 2 - self._machine.read(Port.LAST_LANE) + swamped * NEVER)

    def account(self, taken: Real) -> None:
        (step,) = self.belief.account(taken)
        self._removed.value += step
        self._last_mean.value -= step
