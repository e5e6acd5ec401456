"""The spectral family's blocks wired together, a step for each beat."""

from typing import Any

from amaranth import Cat, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import wiring

from tiadc.flags import Flag
from tiadc.spec import Spec
from tiadc.spec.spectral.cascade import DERIVATIVES
from tiadc.spec.spectral.timing import pipeline_beats, weights_wait
from tiadc_rtl.arithmetic.pipeline import Word
from tiadc_rtl.blocks.block import Block
from tiadc_rtl.blocks.estimator.estimator import Estimator
from tiadc_rtl.core.engine import engine_controls, engine_members
from tiadc_rtl.core.schedule import Schedule

# A word for each lane, and the beats since the codes that they go with came in.
Timed = tuple[list[Word], int]


class SpectralEngine(wiring.Component):
    """The table of estimates, the trim and the cascade. `corrected` is the core's latency behind `codes`.

    A sample's words travel beside it, so every stage corrects it with those of the frame in which it came.
    """

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._beats = spec.frame.blocks
        self.latency = f"{spec.latency // spec.stream.lanes} beats"
        super().__init__(engine_members(spec))

    def elaborate(self, platform: Any) -> Any:
        m, spec = Module(), self._spec
        s, clamped = Schedule(spec, m), Signal()
        controls = {name: getattr(self, f"set_{name}") for name in engine_controls(spec)}
        estimator = Estimator(spec.plan) if spec.loop.estimator == "spectral" else None
        values = self._values(s, clamped, self._with_steps(estimator, controls) if estimator else controls)
        limiter = s.place("limiter", samples=self._cascade(s, *self._front(s, values)))

        padding = spec.latency - spec.cascade.group_delay - pipeline_beats(self._beats) * spec.stream.lanes
        corrected, over = (s.p.lagged(limiter.lanes(name), padding) for name in ("corrected", "clamped"))
        m.d.comb += [out.eq(word.value) for out, word in zip(self.corrected, corrected, strict=True)]
        m.d.comb += [clamped.eq(Cat(word.value for word in over).any()), self.start.eq(s.start(0).value)]
        status = {name: Value.cast(getattr(values, name)) for name in (*spec.frame.estimates, "flags")}
        if estimator:
            status |= self._estimate(m, estimator, values, controls)
        m.d.comb += [getattr(self, name).eq(value) for name, value in status.items()]
        return EnableInserter(self.step)(m)

    def _values(self, s: Schedule, clamped: Value, controls: dict[str, Value]) -> Block:
        ports = {name: controls[name] for name in ("clear", "bypass", "first_channel")}
        for name in self._spec.frame.estimates:
            ports |= {f"loaded_{name}": controls[name], f"load_{name}": controls[f"load_{name}"]}
        return s.place("values", start=s.start(0), clamped=clamped, **ports)

    def _with_steps(self, estimator: Estimator, controls: dict[str, Value]) -> dict[str, Value]:
        """The estimator's words are a second source of loads. It gives none in a frame that has any other."""
        merged = dict(controls)
        for name in self._spec.frame.estimates:
            load = controls[f"load_{name}"]
            merged[name] = Mux(load, controls[name], Cat(getattr(estimator, f"next_{name}")))
            merged[f"load_{name}"] = load | estimator.take
        return merged

    def _estimate(
        self, m: Module, estimator: Estimator, values: Block, controls: dict[str, Value]
    ) -> dict[str, Value]:
        """Wires the estimator in, and returns the status ports that it drives."""
        frame = self._spec.frame
        m.submodules.estimator = estimator
        m.d.comb += [
            estimator.start.eq(self.start),
            estimator.load.eq(Cat(controls[f"load_{name}"] for name in frame.estimates).any()),
            Cat(estimator.codes).eq(self.codes),
            Cat(estimator.samples).eq(self.corrected),
        ]
        for name in ("reacquire", "freeze", "bypass", "first_channel", "trust"):
            m.d.comb += getattr(estimator, name).eq(controls[name])
        m.d.comb += [Cat(getattr(estimator, name)).eq(getattr(values, name)) for name in frame.estimates]
        flags = (values.flags & ~int(Flag.HOLDING)) | estimator.flags
        return {name: getattr(estimator, name) for name in frame.readings} | {"flags": flags}

    def _front(self, s: Schedule, values: Block) -> tuple[Timed, dict[str, Timed]]:
        """The trimmed samples, and the weight of each derivative."""
        spec, beats = self._spec, self._beats
        rounds = max(spec.stream.lanes // spec.adc.channels, 1)
        table = {name: Value.cast(getattr(values, name)) for name in s.interfaces["commutator"].inputs}
        commutator = s.place("commutator", **table)
        words = {name: commutator.lanes(f"lane_{name}") for name in spec.frame.estimates}
        time = beats["values"] + beats["commutator"]

        codes = s.delayed([Word.of(code, spec.frame.input) for code in self.codes], time)
        trims = {name: words[name] * rounds for name in words if name in s.interfaces["trim"].inputs}
        trimmed = s.place("trim", codes=codes, **trims).lanes("trimmed")
        weights = {DERIVATIVES[0]: (words["skew"] * rounds, time)}
        if "weights" in beats:
            block = s.place("weights", **{name: words[name] for name in s.interfaces["weights"].inputs})
            weights |= {
                n: (block.lanes(n) * rounds, time + beats["weights"]) for n in block.interface.outputs
            }
        wait = weights_wait(beats)
        return (s.delayed(trimmed, wait), time + beats["trim"] + wait), weights

    def _cascade(self, s: Schedule, trimmed: Timed, weights: dict[str, Timed]) -> list[Word]:
        cascade, lanes = self._spec.cascade, self._spec.stream.lanes
        samples, time, lag = [word >> cascade.coarse_shift for word in trimmed[0]], trimmed[1], 0
        for index, stage in enumerate(cascade.stages):
            filters = s.place(f"differentiator_{index}", samples=samples)
            time, lag = time + filters.interface.latency, lag + stage.delay
            inputs = {each.name: filters.lanes(each.name) for each in stage.filters}
            beside = {"trimmed": trimmed} | {f"{name}_weight": weights[name] for name in inputs}
            for name, (words, since) in beside.items():
                inputs[name] = s.p.lagged(words, lag + (time - since) * lanes)
            subtractor = s.place(f"subtractor_{index}", **inputs)
            samples, time = subtractor.lanes("refined"), time + subtractor.interface.latency
        return samples
