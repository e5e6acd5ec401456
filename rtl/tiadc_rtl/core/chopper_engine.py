"""The loop of Fig. 7: the blocks wired together, a step for each beat."""

from typing import Any

from amaranth import Cat, Const, EnableInserter, Module, Signal
from amaranth.lib import wiring

from tiadc.fixed import BIT
from tiadc.spec import Spec
from tiadc.spec.controls import status_ports
from tiadc_rtl.arithmetic.pipeline import Word, shape_of
from tiadc_rtl.blocks.block import Block
from tiadc_rtl.core.engine import engine_controls, engine_members
from tiadc_rtl.core.schedule import Schedule

# A window's sum, and the time from which it holds for a frame.
Sums = dict[str, tuple[Word, int]]


class Engine(wiring.Component):
    """`corrected` is `spec.latency` samples behind `codes`. The controls are read while `start` is high."""

    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self.latency = spec.latency // spec.stream.lanes
        self._controls = engine_controls(spec)
        super().__init__(engine_members(spec))

    def elaborate(self, platform: Any) -> Any:
        m = Module()
        schedule = Schedule(self._spec, m)
        applied = {
            name: Word.of(Signal(shape_of(word), name=f"applied_{name}"), word)
            for name, word in self._spec.datapath.estimates.items()
        }
        status = self._feedback(schedule, self._datapath(m, schedule, applied))
        m.d.comb += self.start.eq(schedule.start(0).value)
        m.d.comb += [word.value.eq(getattr(status, f"applied_{name}")) for name, word in applied.items()]
        m.d.comb += [getattr(self, name).eq(getattr(status, name)) for name in status_ports(self._spec)]
        return EnableInserter(self.step)(m)

    def _datapath(self, m: Module, s: Schedule, applied: dict[str, Word]) -> Sums:
        spec, timing = self._spec, self._spec.timing
        codes = [Word.of(code, spec.datapath.input) for code in self.codes]

        # The samples wait for their frame's estimates.
        samples = s.delayed(codes, timing.status)
        if spec.datapath.trimmed:
            trims = {name: word for name, word in applied.items() if name != "skew"}
            samples = s.place("trim", codes=samples, **trims).lanes("trimmed")
        skew = s.p.delay(applied["skew"], timing.front - timing.through("coefficients"))
        corrector = s.place(
            "corrector",
            samples=s.delayed(samples, timing.front - timing.through("trim")),
            words=s.place("coefficients", skew=skew).lanes("words"),
        )
        samples = corrector.lanes("corrected")
        padding = spec.latency - timing.group_delay - timing.output * timing.lanes
        padded = s.p.lagged(samples, padding)
        m.d.comb += [out.eq(sample.value) for out, sample in zip(self.corrected, padded, strict=True)]

        for name in ("notch", "band"):
            if name in s.interfaces:
                samples = s.place(name, samples=samples).lanes("filtered")
        chopped = s.place("chopper", samples=samples).lanes("chopped")
        shifted = s.place("hilbert", samples=chopped).lanes("filtered")
        detector = s.place("detector", chopped=s.delayed(chopped, timing.through("hilbert")), shifted=shifted)

        errors = {name: detector.lanes(name) for name in spec.datapath.errors}
        errors["saturated"] = s.delayed(corrector.lanes("saturated"), timing.errors - timing.output)
        sums = self._integrate(s, "errors", errors)
        if spec.guard.enabled:
            monitor = s.place("monitor", codes=codes)
            sums |= self._integrate(s, "levels", {name: monitor.lanes(name) for name in spec.datapath.levels})
        return sums

    def _integrate(self, s: Schedule, group: str, streams: dict[str, list[Word]]) -> Sums:
        integrator = s.place(f"integrator_{group}", **streams)
        since = integrator.parameters.origin - 1 + integrator.interface.latency
        return {name: (integrator.word(f"{name}_sum"), since) for name in streams}

    def _control(self, s: Schedule, name: str, time: int) -> Word:
        return s.sampled(getattr(self, f"set_{name}"), self._controls[name], time)

    def _feedback(self, s: Schedule, sums: Sums) -> Block:
        spec = self._spec
        watched = {f"{name}_sum": s.kept(*sums[name], time=0) for name in spec.loops.watched}
        guard = s.place(
            "guard",
            start=s.start(0),
            freeze=self.set_freeze,
            bypass=self.set_bypass,
            load=Cat(getattr(self, f"set_load_{name}") for name in spec.datapath.estimates).any(),
            **watched,
            **({"threshold": self.set_threshold} if watched else {}),
        )
        loops = {name: self._loop(s, name, guard, sums) for name in spec.datapath.estimates}
        decided, time = guard.interface.latency, spec.timing.status - spec.timing.through("status")
        saturations, since = sums["saturated"]
        return s.place(
            "status",
            start=s.start(time),
            clear=self._control(s, "clear", time),
            bypass=self._control(s, "bypass", time),
            saturated=s.kept(Word.of(saturations.value.any(), BIT), since, time),
            locked=Cat(locked.value for _, locked in loops.values()).all(),
            adapt=s.kept(guard.word("adapt"), decided, time),
            faults=s.kept(guard.word("faults"), decided, time),
            **{f"new_{name}": value for name, (value, _) in loops.items()},
        )

    def _loop(self, s: Schedule, name: str, guard: Block, sums: Sums) -> tuple[Word, Word]:
        """One loop's accumulator and lock, as the status block reads them."""
        timing, decided = self._spec.timing, guard.interface.latency
        time = timing.through("guard", "gearbox")
        error, since = sums[name]
        shift, locked = self._control(s, "mu_shift", decided), Word(Const(0), 0, 0)
        if f"gearbox_{name}" in s.interfaces:
            by_power = "power_sum" in s.interfaces[f"normaliser_{name}"].inputs
            power = {"power_sum": sums["power"][0]} if by_power else {}
            error = s.place(f"normaliser_{name}", error_sum=error, **power).word("error")
            since += timing.through("normaliser")
            gearbox = s.place(
                f"gearbox_{name}",
                start=s.start(decided),
                adapt=guard.adapt,
                error=s.kept(error, since, decided),
                mu_shift=shift,
            )
            shift = gearbox.word("shift")
            locked = s.kept(gearbox.word("locked"), time, time + timing.through("accumulator"))
        accumulator = s.place(
            f"accumulator_{name}",
            start=s.start(time),
            adapt=s.kept(guard.word("adapt"), decided, time),
            undo=s.kept(guard.word("undo"), decided, time),
            load=self._control(s, f"load_{name}", time),
            error=s.kept(error, since, time),
            shift=shift,
            loaded=self._control(s, name, time),
        )
        return accumulator.word("value"), locked
