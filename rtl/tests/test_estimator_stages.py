"""The estimator alone against its definition, a stage at a time, so that a difference names its module."""

from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import Cat, ClockDomain, Fragment
from amaranth.sim import Simulator

from tiadc import Spec
from tiadc.converter import Converter
from tiadc.definition.estimator import listener, reals, transform
from tiadc.definition.estimator.rounds import Controls, Rounds
from tiadc.kernel.estimator.interpreter import Interpreter
from tiadc.spec.estimator.derivation import least_beats
from tiadc.suite import named
from tiadc_rtl.blocks.estimator.estimator import Estimator
from tiadc_rtl.blocks.estimator.regression import row_layout
from tiadc_rtl.blocks.estimator.scaler import LEVEL_BITS, PART_BITS

SMALL = {"estimator.points": 128, "loop.period": 64, "corrector.taps": 5}
SHAPES = {
    "4 channels in 2 lanes": {"adc.channels": 4, "stream.lanes": 2, "adc.bits": 12, "adc.first_channel": 3},
    "8 channels in 16 lanes": {"adc.channels": 8, "stream.lanes": 16, "corrector.terms": 3},
    "16 channels in 4 lanes": {"adc.channels": 16, "stream.lanes": 4, "estimator.points": 256},
    "32 channels": {"adc.channels": 32, "stream.lanes": 2, "estimator.points": 512, "estimator.bands": 8},
    "the second zone": {"adc.nyquist_zone": 2},
    "two beats a block": {"stream.lanes": 32, "estimator.points": 256, "corrector.terms": 4},
    "narrowest": {"adc.bits": 6, "estimator.sample_bits": 6, "estimator.spectrum_bits": 12},
    "widest": {"adc.bits": 18, "estimator.spectrum_bits": 28, "estimator.bands": 4, "estimator.points": 256},
    "two entries a band": {"estimator.bands": 32, "estimator.contrast": 0, "stream.latency": 400},
    "a split spectrum": {"adc.bits": 12, "estimator.points": 1024},
}


def small_plan(keys):
    """With the shortest round that the spec takes."""
    spec = Spec.load("spectral-10", SMALL | keys)
    unit = max(spec.plan.period, spec.plan.points // 4)
    interval = -(-least_beats(spec) * spec.plan.lanes // unit) * unit
    return Spec.load("spectral-10", SMALL | keys | {"estimator.interval": interval}).plan


def packed(words, bits):
    return sum((int(word) % (1 << bits)) << (bits * place) for place, word in enumerate(words))


def pairs(real, imaginary, bits):
    return [packed(parts, bits) for parts in zip(real, imaginary, strict=True)]


class Model:
    """The definition's rounds. `stages` has what each stage made of the latest."""

    def __init__(self, plan):
        self.plan, self._tracker, self._floor = plan, Interpreter(plan), plan.spectra.least_level
        self.rounds = Rounds(plan, self._track)

    def _track(self, readings, outputs):
        plan, x = self.plan, self.rounds.x
        self._tracker(readings, outputs)
        start = listener.choose(plan.listening, x, self.rounds.rails)[0]
        real, imaginary, levels = np.zeros((3, plan.entries), np.int64)
        snapshot = x[start : start + plan.points] >> plan.listening.dropped_bits
        transform.transform(plan.spectra, snapshot, real, imaginary)
        spectrum = pairs(real, imaginary, plan.spectrum_bits)
        transform.scale(plan.spectra, self._floor, real, imaginary, levels)
        self._floor = (readings.quietest >> readings.group_bits) + 1
        self.stages = SimpleNamespace(
            readings=readings,
            spectrum=spectrum,
            scaled=pairs(pairs(real, imaginary, PART_BITS), levels, 2 * PART_BITS),
            registers=[
                packed([mantissa, exponent % (1 << reals.EXPONENT_BITS)], reals.MANTISSA_BITS)
                for mantissa, exponent in self._tracker._memory.reshape(-1, 2)
            ],
        )


class Probes:
    """Compares each module's results with the model's, on the beat when they are whole."""

    def __init__(self, fragment, model):
        self._fragment, self._model, self._plan = fragment, model, model.plan
        self.listener, self.transform, self.scaler, self.regression = map(
            self._part, ("listener", "transform", "scaler", "regression")
        )
        self._bands_done = 0

    def _part(self, *path):
        fragment = self._fragment
        for name in path:
            fragment = fragment.find_subfragment(name)
        return fragment.origins[0]

    def _words(self, context, *path):
        memory = self._part(*path)
        return [context.get(memory.data[address]) for address in range(memory.depth)]

    def _check_spectrum(self, context, expected, bits, stage):
        """Of a spectrum in several memories, the one in block RAM."""
        mask = (1 << min(bits, self._part("spectrum_ram").shape)) - 1
        found = self._words(context, "spectrum_ram")
        assert [word & mask for word in found] == [word & mask for word in expected], stage

    async def check_round(self, context):
        plan, lanes = self._plan, self.listener
        await context.tick().until(lanes.settled)
        stages = self._model.stages
        readings = stages.readings
        assert [context.get(mean) for mean in lanes.means] == readings.means[: plan.channels].tolist()
        assert [context.get(lanes.liveliness), context.get(lanes.round_liveliness)] == (
            np.array(readings.liveliness) >> plan.liveliness_shifts
        ).tolist()
        await context.tick().until(self.transform.done)
        self._check_spectrum(context, stages.spectrum, 2 * plan.spectrum_bits, "the transform")
        await context.tick().until(self.scaler.done)
        self._check_spectrum(context, stages.scaled, 2 * PART_BITS + LEVEL_BITS, "the scaler")
        assert context.get(self.scaler.quietest) == readings.quietest
        for band, expected in enumerate(readings.rows.tolist()):
            await context.tick().until(self.regression.done)
            for k, row in enumerate(self.regression.rows):
                for (field, _), word in zip(row_layout(plan), expected[k], strict=True):
                    if (band, field) != (plan.bands, "moment"):  # a line has no moment
                        assert context.get(row[field]) == word, (band, k, field)

    def check_registers(self, context):
        bits, expected = reals.MANTISSA_BITS + reals.EXPONENT_BITS, self._model.stages.registers
        words = self._words(context, "sequencer", "registers_ram")
        found = [(word >> (bits * way)) % (1 << bits) for word in words for way in range(self._plan.ways)]
        assert found[: len(expected)] == expected


def compare(plan, rounds, changes=(), signal="four carriers", stray_beats=0):
    """`changes` maps a frame to the controls that differ in it. The loop is open: steps change no sample.

    `stray_beats` of other samples come first, and then one clock of reset.
    """
    codes = Converter.drawn(plan.bits, plan.channels, 0).sample(
        named(signal, plan.zone), rounds * plan.interval + plan.period
    )
    samples = codes << (plan.output_bits - plan.bits)
    samples += np.random.default_rng(0).integers(1 << (plan.output_bits - plan.bits), size=len(codes))
    codes[plan.interval // 2 :: plan.interval + 7] = -(1 << (plan.bits - 1))
    estimator, model = Estimator(plan), Model(plan)
    fragment, domain = Fragment.get(estimator, None), ClockDomain("sync")
    fragment.add_domains(domain)
    probes, checked = Probes(fragment, model), []
    words = {each.name: [(-1) ** n * n for n in range(1, plan.channels)] for each in plan.quantities}

    def start_frame(context, n):
        usual = Controls(0, 0, 0, 0, plan.first_channel, plan.bits)
        controls = usual._replace(**dict(changes).get(n // plan.period, {}))
        for name, word in controls._asdict().items():
            context.set(getattr(estimator, name), word)
        context.set(estimator.start, 1)
        loads = model.rounds.start_frame(n, controls, words)
        assert context.get(estimator.take) == bool(loads), n
        for name, row in loads.items():
            assert [context.get(port) for port in getattr(estimator, f"next_{name}")] == row, name
        words.update(loads)
        for name, row in words.items():
            for port, word in zip(getattr(estimator, name), row, strict=True):
                context.set(port, word)

    async def stray(context):
        for n in range(0, stray_beats * plan.lanes, plan.lanes):
            context.set(estimator.start, n % plan.period == 0)
            context.set(Cat(estimator.samples), packed(samples[::-1][n : n + plan.lanes], plan.output_bits))
            await context.tick()
        context.set(domain.rst, 1)
        await context.tick()
        context.set(domain.rst, 0)

    async def stream(context):
        await stray(context)
        for n in range(0, len(codes), plan.lanes):
            if n % plan.interval == 0 and n > plan.interval:
                probes.check_registers(context)
            if n % plan.period == 0:
                start_frame(context, n)
            beat = slice(n, n + plan.lanes)
            context.set(Cat(estimator.codes), packed(codes[beat], plan.bits))
            context.set(Cat(estimator.samples), packed(samples[beat], plan.output_bits))
            for at in range(n, n + plan.lanes):
                model.rounds.hear(at, codes[at], samples[at])
            await context.tick()
            if n % plan.period == 0:
                context.set(estimator.start, 0)
                assert context.get(estimator.flags) == model.rounds.flags, n
                for name, word in model.rounds.readings.items():
                    assert context.get(getattr(estimator, name)) == word, (n, name)

    async def watch(context):
        await context.negedge(domain.rst)
        await context.tick().repeat(plan.interval // plan.lanes)
        for index in range(1, rounds):
            await probes.check_round(context)
            checked.append(index)

    simulator = Simulator(fragment)
    simulator.add_clock(1e-6)
    simulator.add_testbench(stream)
    simulator.add_testbench(watch, background=True)
    simulator.run()
    assert len(checked) == rounds - 1


def test_every_stage_of_the_first_round_equals_the_definition():
    compare(small_plan({}), 2)


@pytest.mark.long
@pytest.mark.parametrize("shape", SHAPES)
def test_every_stage_equals_the_definition_in_other_shapes(shape):
    compare(small_plan(SHAPES[shape]), 2)


@pytest.mark.long
def test_controls_on_the_first_and_last_frame_of_a_round():
    plan = small_plan({})
    frames = plan.interval // plan.period
    changes = {
        2 * frames - 1: {"freeze": 1},
        3 * frames - 1: {"load": 1, "trust": 7},
        4 * frames: {"reacquire": 1},
        6 * frames - 1: {"bypass": 1},
        6 * frames: {"freeze": 1},
        7 * frames: {"first_channel": 1, "load": 1},
    }
    compare(plan, 9, changes, "chirp")


@pytest.mark.long
@pytest.mark.parametrize("beat", [300, 750, 1500])  # in the transform, the scaler and the regression
def test_a_reset_in_the_middle_of_a_round_leaves_no_trace(beat):
    plan = small_plan({})
    compare(plan, 2, stray_beats=plan.interval // plan.lanes + beat)
