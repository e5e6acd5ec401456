"""Weighs the bands that contradict a belief against those that bear it out."""

from tiadc.definition.estimator.belief import Complex, ComplexCell
from tiadc.definition.estimator.machine import Machine, Port, Real
from tiadc.spec.estimator.plan import Plan

MEMORY = 15 / 16  # of a contradiction, from one round to the next
COHERENT = 12  # variances by which a band's contradictions must add up, before they count as more than noise
ROUND_WORTH = 4  # the most that one round adds. An edge in the input is coherent, but only once.
CLEAR = 7  # variances at which one round's contradiction is enough to report
SEVERAL = 2.25  # the votes that overturn a belief are more than this
SUPPORT = 2  # votes that a band has, when it would have shown the image that the others claim


class Contest:
    """A contested frequency has a vote, and a second if it is a wide band and not a line."""

    def __init__(self, machine: Machine, plan: Plan) -> None:
        self._machine, self._unit = machine, plan.entry_power
        self._sum, self._weight = ComplexCell(machine, plan.bands), machine.cell(plan.bands)
        self._memory, self._adjoining, self._votes, self._supporters = (machine.cell() for _ in range(4))
        self._claim, self._least = (
            machine.cell(),
            machine.cell(),
        )  # the least image claimed: last round's, and this
        self.disputed = machine.cell()  # bands that contradict the belief now

    def open(self, afresh: Real) -> None:
        self._memory.value = (1 - afresh) * MEMORY
        self._claim.value, self._least.value = self._least.value * 0.25, 1
        for total in (self._adjoining, self._votes, self._supporters, self.disputed):
            total.value = 0

    def hear(
        self, surprise: Complex, weight: Real, limit: Real, accepted: Real, rejected: Real, wide: Real
    ) -> None:
        """One band, which accepts a surprise whose power is up to `limit`.

        Its contradictions are added up. Those of an unrelated signal cancel, and those of an image do not.
        """
        size = surprise.power()
        clear = size * weight > self._unit * CLEAR
        memory = self._memory.value * (1 - accepted)
        weight = weight.at_most(size.rough_inverse() * (self._unit * ROUND_WORTH)) * rejected
        self._sum.value = self._sum.value * memory + surprise * weight
        self._weight.value = self._weight.value * memory + weight
        contested = self._sum.value.power() > self._weight.value * (self._unit * COHERENT)
        separate = contested * (1 - self._adjoining.value)  # one line can straddle two bands
        disputed = contested.at_least(clear) * rejected
        self._adjoining.value = separate
        self._votes.value += separate + contested * rejected * wide
        self._supporters.value += accepted * (limit < self._claim.value)
        self._least.value = self._least.value.at_most(size.at_least(1 - disputed))
        self.disputed.value += disputed

    def overturned(self) -> Real:
        """Enough votes restart an image's belief, and with it any other that has more against it than for it.

        Even then, nothing reaches the output unless the evidence fits one mismatch.
        """
        share = 1 - self._machine.read(Port.LAST_LANE) * 0.5  # at k = M/2, each frequency is seen twice
        against, support = self._votes.value * share, self._supporters.value * share * SUPPORT
        several = (against > support + SEVERAL).over_lanes() > 0
        return several * (against > support)
