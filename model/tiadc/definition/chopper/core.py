"""The whole core of Fig. 7, one sample at a time."""

from collections import defaultdict

from tiadc.definition.arithmetic import Samples, saturate
from tiadc.definition.chopper import (
    accumulator,
    chopper,
    coefficients,
    corrector,
    detector,
    fir,
    gearbox,
    guard,
    integrator,
    monitor,
    normaliser,
    status,
    trim,
)
from tiadc.spec import Spec
from tiadc.spec.chopper.blocks import block_parameters


class Core:
    """A core at reset. `nodes` keeps every value so far, under the names that `Calibrator` traces."""

    def __init__(self, spec: Spec) -> None:
        self._spec, self._blocks = spec, block_parameters(spec)
        self._loops = list(spec.datapath.estimates)  # skew, then offset and gain if the core has them
        self.nodes: dict[str, Samples] = defaultdict(Samples)

        self._controls = {
            "freeze": int(spec.loop.freeze),
            "bypass": 0,
            "mu_shift": spec.loop.mu_shift,
            "threshold": spec.loops.initial_threshold,
        }
        self._commands: dict[str, int] = {}  # loads and the clear, which act once
        self._guard = guard.at_reset(self._blocks["guard"])
        self._gears = {loop: gearbox.State() for loop in self._loops}
        self._accumulators = {
            loop: accumulator.at_reset(self._blocks[f"accumulator_{loop}"]) for loop in self._loops
        }
        self._applied = {"skew": 0, "offset": 0, "gain": 0}  # the estimates that the datapath uses
        self._words: list[int] = []
        self.status = {"flags": 0}  # the status ports, from the first sample on

    def write(self, control: str, word: int = 1) -> None:
        """As the port `ctl_<control>`. It acts when the next frame starts."""
        (self._controls if control in self._controls else self._commands)[control] = word

    def sample(self, code: int) -> int:
        """Take a code, and give the output word that belongs to the code `spec.latency` samples earlier."""
        spec, n = self._spec, len(self.nodes["input"])
        if n % spec.loop.period == 0:
            self._start_frame(n)
        self.nodes["input"].append(code)
        self._correct(n)
        self._listen(n)
        if n % 2 == 1:
            self._measure(pair=n // 2)
        return self.nodes["corrector"][n - (spec.latency - spec.datapath.group_delay)]

    def _put(self, node: str, value: int) -> Samples:
        self.nodes[node].append(value)
        return self.nodes[node]

    def _correct(self, n: int) -> None:
        """From the input to the output."""
        blocks, x = self._blocks, self.nodes["input"]
        if "trim" in blocks:
            offset, gain = self._applied["offset"], self._applied["gain"]
            x = self._put("trim", trim.trimmed(blocks["trim"], x[n], n % 2, offset, gain))
        for index, stage in enumerate(blocks["corrector"].stages):
            x = self._put(f"stage{index}", corrector.corrected(stage, self._words, x, n))
        output = self._put("corrector", saturate(x[n], blocks["corrector"].output))
        self._put("clamped", int(output[n] != x[n]))

    def _listen(self, n: int) -> None:
        """From the output to the detector's two inputs."""
        blocks = self._blocks
        v = self._put("notch", fir.filtered(blocks["notch"], self.nodes["corrector"], n))
        if "band" in blocks:
            v = self._put("band", fir.filtered(blocks["band"], v, n))
        c = self._put("chopper", chopper.chopped(v[n], n))
        self._put("hilbert", fir.filtered(blocks["hilbert"], c, n))

    def _measure(self, pair: int) -> None:
        """The streams, which have one value for each pair of samples."""
        blocks, nodes = self._blocks, self.nodes
        streams = detector.errors(blocks["detector"], nodes["chopper"], nodes["hilbert"], pair)
        streams["saturated"] = nodes["clamped"][2 * pair] + nodes["clamped"][2 * pair + 1]
        if "monitor" in blocks:
            streams |= monitor.levels(blocks["monitor"], nodes["input"], pair)
        for name, value in streams.items():
            self._put(f"{name}.stream", value)

    def _start_frame(self, n: int) -> None:
        """Fix the estimates for the frame that starts at sample n, from the window that ended earlier."""
        blocks, controls, commands = self._blocks, self._controls, self._commands
        end = (n - self._spec.loop.delay) // 2
        sums: dict[str, int] = defaultdict(int)
        for name, window in self._spec.loops.windows.items():
            sums[name] = integrator.total(window, self.nodes[f"{name}.stream"], end)
            self._put(f"{name}.window", sums[name])

        adapt, undo, faults = guard.step(
            blocks["guard"],
            self._guard,
            guard.Sums(sums["swing"], sums["slope"], sums["top"], sums["bottom"], sums["power"]),
            controls["threshold"],
            freeze=bool(controls["freeze"]),
            bypass=bool(controls["bypass"]),
            load=any(loop in commands for loop in self._loops),
        )

        limited = False
        for loop in self._loops:
            value = self._adapt(loop, sums[loop], sums["power"], adapt, undo)
            estimate = status.estimate(blocks[f"accumulator_{loop}"], value)
            limited |= status.at_limit(blocks[f"accumulator_{loop}"], value)
            self.status |= {loop: estimate, f"{loop}_acc": value}
            self._applied[loop] = 0 if controls["bypass"] else estimate
        self._words = coefficients.words(blocks["coefficients"], self._applied["skew"])
        self.nodes["coefficients"].extend(self._words)

        locked = all(gears.locked for gears in self._gears.values())
        self.status["flags"] = status.flags(
            self.status["flags"], "clear" in commands, sums["saturated"] != 0, limited, locked, adapt, faults
        )
        commands.clear()

    def _adapt(self, loop: str, error: int, power: int, adapt: bool, undo: bool) -> int:
        """One loop's step. With fixed steps the error is the window's sum, and the shift is µ's."""
        blocks, shift = self._blocks, self._controls["mu_shift"]
        if f"gearbox_{loop}" in blocks:
            error = normaliser.normalised(blocks[f"normaliser_{loop}"], error, power)
            shift = gearbox.step(blocks[f"gearbox_{loop}"], self._gears[loop], error, adapt, shift)
            self._put(f"{loop}.reversals", self._gears[loop].reversals)
        load, loaded = loop in self._commands, self._commands.get(loop, 0)
        value = accumulator.step(
            blocks[f"accumulator_{loop}"], self._accumulators[loop], error, shift, adapt, undo, load, loaded
        )
        self._put(f"{loop}.accumulator", value)
        return value
