"""One round's reasoning: from the measurements to steps for the estimates, their doubts, and a verdict."""

from tiadc.definition.estimator.belief import NEVER, WIDENING, Complex
from tiadc.definition.estimator.images import Images
from tiadc.definition.estimator.lines import Lines
from tiadc.definition.estimator.machine import Job, Machine, Output, Port, Real
from tiadc.flags import Flag
from tiadc.spec.estimator.plan import Plan

LOCK_SHARE = 1 / 4  # of the noise, under which the expected error must fall. It may then rise to twice that.
MISFIT = 1 / 8  # of the noise, by which the measurements may differ from the belief
CATCHING_UP = 8  # the variances' growth in each round that they differ by more
QUIETEST_BIAS = 1.5  # the quietest of many groups is this far under the noise
CAUTION = 4
SETTLED = 4  # times the noise
FAINT = 8  # times the noise, under which an input has nothing to teach
ROUNDER = 3 * 2.0**15  # a number near this has no fraction bits


class Tracker:
    def __init__(self, machine: Machine, plan: Plan) -> None:
        self._machine, self._plan = machine, plan
        self._images, self._lines = Images(machine, plan), Lines(machine, plan)
        self._images_overturned, self._lines_overturned = machine.cell(), machine.cell()
        self._locked, self._has_locked, self._disputed, self._lagging = (machine.cell() for _ in range(4))
        self._suspicion = machine.cell()
        self._remainders = [machine.cell(plan.channels) for _ in plan.quantities]

    def start(self) -> None:
        """After a reset."""
        self._images.belief.start()
        self._lines.belief.start()

    def update(self) -> None:
        """At the start of every later round, on the snapshot and the means of the round before."""
        machine, images, lines = self._machine, self._images, self._lines
        machine.begin(Job.TRANSFORM)
        lines.read_means()
        moved, afresh = self._restart()
        clipped, touched = machine.read(Port.CLIPPED), machine.read(Port.TOUCHED)
        sound = (1 - moved) * (1 - machine.read(Port.BYPASSED)) * (1 - clipped)
        # A tone at full scale touches the rails. It may teach a core that has nothing to lose.
        learning = sound * (1 - touched * self._has_locked.value)
        on_grid = lines.survey()
        machine.wait()
        machine.begin(Job.MEASURE)

        images.observe(learning, on_grid, afresh)
        gain_error = images.belief.doubt(0) + images.belief.pending[0].value.power()
        steady = 1 - machine.read(Port.ROUND_CLIPPED)
        line_disputed, line_overturned = lines.observe(learning, steady, gain_error)
        self._images_overturned.value = images.contest.overturned()
        self._lines_overturned.value = line_overturned
        self._disputed.value = images.contest.disputed.value + line_disputed > 0
        # The bands tolerate a small jump one by one, but together they show it.
        misfit = (images.misfit.value * self._mirrors()).over_lanes()
        lift = 2 * self._plan.bands * self._plan.tracks  # keeps it from being negative
        self._lagging.value = misfit + lift > self._plan.entries * MISFIT + lift
        images_settled, lines_settled = self._judge(sound, learning, clipped)

        taken = machine.read(Port.TAKEN)
        images.belief.account(taken)
        lines.account(taken)
        self._report_doubts()
        self._propose(
            [
                *lines.propose(lines_settled),
                *images.belief.propose(images_settled, self._caution()),
            ]
        )

    def _restart(self) -> tuple[Real, Real]:
        """Act on the controls and on last round's contradictions.

        A load and `reacquire` together leave no trust.
        """
        machine, plan, images, lines = self._machine, self._plan, self._images, self._lines
        reacquire, moved = machine.read(Port.REACQUIRE), machine.read(Port.MOVED)
        told = machine.read(Port.LOADED).at_least(reacquire)
        trusted = (machine.read(Port.TRUST) * (1 / plan.channels)).at_least(reacquire)
        widened = (1 - told) * WIDENING

        def limit(variance_unit: float) -> Real:
            return (trusted * variance_unit).at_most(1) * told + widened

        afresh = told.at_least(self._images_overturned.value)
        limits = [limit(reach**2 / prior) for reach, prior in zip(images.reach, images.priors, strict=True)]
        images.belief.restart(afresh, limits, moved)
        self._suspicion.value *= 1 - afresh
        offset_limit = limit(4.0 ** (plan.bits - 1) / lines.prior)
        lines.restart(told.at_least(self._lines_overturned.value), offset_limit, moved)
        self._has_locked.value = (self._has_locked.value + told * (limits[0] < 0.5)).at_most(1) * (
            1 - reacquire
        )
        self._locked.value *= 1 - moved

        drifting = 1 - self._disputed.value  # or a signal that persists would win by waiting
        behind = (
            self._lagging.value.at_least(images.near_misses.value * images.belief.proven.value > 0)
            * self._has_locked.value
        )
        images.belief.age(drifting, 1 + behind * (CATCHING_UP - 1))
        lines.belief.age(drifting)
        return moved, afresh

    def _caution(self) -> Real:
        """An input that has lately contradicted an image may also have misled it.

        Until that image's first step, its evidence then fades, since weak and false evidence would add up in
        time. The step needs more evidence, and must be sure to help on this very input.
        """
        images = self._images
        disputed = images.contest.disputed.value.at_most(1)
        self._suspicion.value = self._suspicion.value * 0.875 + disputed
        suspect = disputed.at_least(self._suspicion.value > 1)  # now, or more than once of late
        images.belief.fade(suspect, 1 - self._has_locked.value)
        unsure = images.waiting.value < images.doubt.value * CAUTION
        return 1 + suspect * (CAUTION - 1 + unsure * NEVER)

    def _mirrors(self) -> Real:
        """Each lane but the last stands for its mirror too."""
        return 2 - self._machine.read(Port.LAST_LANE)

    def _judge(self, sound: Real, learning: Real, clipped: Real) -> tuple[Real, Real]:
        """LOCKED needs the error that the beliefs expect on this input to be well under the noise.

        Returns whether each image, and each line, is settled.
        """
        machine, plan, images, lines = self._machine, self._plan, self._images, self._lines.belief
        taken = machine.read(Port.TAKEN)
        measured = machine.read(Port.NOISE) * (
            QUIETEST_BIAS * plan.entry_power * plan.entries / plan.power_unit
        )
        noise = measured.at_most(plan.noise**2)
        # A pulse is caught at its liveliest, but the noise is there all the time.
        average = (machine.read(Port.ROUND_LIVELINESS) + 1) * (2 / plan.blocks)
        duty = (average * (machine.read(Port.LIVELINESS) + 1).rough_inverse()).at_most(1)
        image_error = (
            (images.doubt.value + images.waiting.value * images.belief.left_pending(taken))
            * duty
            * (1 / plan.power_unit)
        )
        error = (
            (image_error + lines.doubt(0) + lines.pending[0].value.power() * lines.left_pending(taken))
            * self._mirrors()
        ).over_lanes()
        weak = images.power.value * (1 / plan.power_unit) < noise * FAINT
        disputed = self._disputed.value.over_lanes() > 0

        was_locked = self._locked.value
        good = (error < noise * LOCK_SHARE * (1 + was_locked)) * sound
        good *= 1 - disputed.at_least(self._lagging.value)
        locked = self._locked.value = good * was_locked.at_least(1 - weak)  # silence proves nothing
        self._has_locked.value = self._has_locked.value.at_least(locked)

        machine.witness(error, duty, measured, images.misfit.value)
        holding = (1 - learning).at_least(weak).at_least(disputed)
        flags = locked * int(Flag.LOCKED) + holding * int(Flag.HOLDING) + weak * int(Flag.WEAK)
        machine.write(Output.VERDICT, flags + clipped * int(Flag.CLIPPED) + disputed * int(Flag.DISPUTED))
        return (image_error < noise * SETTLED) * (1 - weak), lines.doubt(0) < noise * SETTLED

    def _report_doubts(self) -> None:
        """The variance of one channel against channel 0, in squared steps of its word."""
        images = self._images.belief
        doubts = [self._lines.belief.doubt(0), *map(images.doubt, range(len(self._plan.terms)))]
        mirrors = self._mirrors()
        for number, (doubt, quantity) in enumerate(zip(doubts, self._plan.quantities, strict=True)):
            variance = (doubt * mirrors).over_lanes() * (2 / abs(quantity.step)) * (1 / abs(quantity.step))
            self._machine.write(Output.DOUBT + number, variance.at_least(0.5))

    def _propose(self, proposals: list[Complex]) -> None:
        """Turn the images' steps into the channels', in whole steps of each word.

        What is left over is kept.
        """
        machine, mirrors = self._machine, self._mirrors()
        steps = []
        for number, (proposal, quantity) in enumerate(zip(proposals, self._plan.quantities, strict=True)):
            order = max(number - 1, 0)  # a term in ω^order is one in (jω)^order, turned back by j^order
            turned = Complex(proposal.imaginary, -proposal.real) if order % 2 else proposal
            steps.append(turned * (mirrors * ((-1) ** (order // 2) / quantity.step)))
        reference = Complex(machine.read(Port.COSINE), machine.read(Port.SINE))

        def propose_channel() -> None:
            turn = Complex(machine.read(Port.COSINE), machine.read(Port.SINE)) - reference
            for number, (step, remainder) in enumerate(zip(steps, self._remainders, strict=True)):
                wanted = (
                    step.real * turn.real - step.imaginary * turn.imaginary
                ).over_lanes() + remainder.value
                rounded = ((wanted + 0.5) + ROUNDER) - ROUNDER
                remainder.value = wanted - rounded
                machine.write(Output.STEP + number, rounded)

        machine.loop(self._plan.channels, propose_channel)
