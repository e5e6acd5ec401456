"""The bit-true model, as users drive it."""

from collections.abc import Iterable
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.flags import Flag
from tiadc.kernel.chopper import core, status
from tiadc.runtime.codes import checked_codes
from tiadc.runtime.result import History, Result
from tiadc.runtime.tracing import Tracer, node_names
from tiadc.spec import Spec
from tiadc.spec.controls import REFERENCE, PerChannel, control_formats, estimate_words
from tiadc.support.arrays import Ints

SLAB = 1 << 16  # codes are narrowed in pieces that stay in the processor's cache


class Calibrator:
    """Gives the same bits as the generated Verilog, however its input is cut into chunks.

    A control takes effect with the next frame that starts: at once before the first code, and
    otherwise at the next multiple of `loop.period` samples.
    """

    def __init__(self, spec: Spec) -> None:
        if not isinstance(spec, Spec):
            raise InputError(f"Calibrator takes a Spec, not {spec!r}. Make one with Spec.load.")
        self.spec = spec
        self.reset()

    def reset(self) -> None:
        """As the `rst` port: the history, the estimates and the controls go back to the spec's."""
        self._core = core.configure(self.spec)
        self._position = 0

    @property
    def nodes(self) -> list[str]:
        """The names that `process` can trace."""
        return node_names(self.spec)

    @property
    def status(self) -> dict[str, int]:
        """The words on the status ports."""
        ports = status.ports(self.spec, self._core.feedback.status.shown)
        return {name: int(word) for name, word in ports.items()}

    def process(self, codes: ArrayLike, trace: Iterable[str] = ()) -> Result:
        """Take the next signed codes. Channel 0 took the first code after reset."""
        words = checked_codes(codes, self.spec.adc.bits)
        names = list(trace) if isinstance(trace, Iterable) and not isinstance(trace, str) else [trace]
        if not all(isinstance(name, str) for name in names):
            raise InputError(f"trace takes the names of nodes, not {trace!r}. `nodes` lists them.")
        tracer = Tracer(self.spec, self._core, names)
        period, first = self.spec.loop.period, self._position
        starts = np.arange(first + -first % period, first + len(words), period)
        output = np.empty(len(words), np.int32)
        log = np.empty((len(starts), status.FLAGS + 1), np.int64)

        cuts = starts[starts > first] - first if names else range(SLAB, len(words), SLAB)
        for start, stop in zip([0, *cuts], [*cuts, len(words)], strict=True):
            frame = np.searchsorted(starts, first + start)
            core.run(self._core, words[start:stop].astype(np.int32), output[start:stop], log[frame:])
            tracer.collect(stop - start)
        self._position += len(words)
        return self._result(output, starts, log, tracer.traces())

    def freeze(self, frozen: bool = True) -> None:
        """Stop adapting, or start again. Correction goes on."""
        self.write("freeze", int(bool(frozen)))

    def bypass(self, bypassed: bool = True) -> None:
        """Pass the codes on uncorrected, with the same latency, and hold the estimates."""
        self.write("bypass", int(bool(bypassed)))

    def set_mu_shift(self, mu_shift: int) -> None:
        self.write("mu_shift", mu_shift)

    def set_threshold(self, lsb: float) -> None:
        """Change `guard.threshold`."""
        threshold = self.spec.loops.threshold
        most = threshold.high * threshold.step
        if not isinstance(lsb, Real) or not 0 <= lsb <= most:
            raise InputError(f"the threshold must be a number from 0 to {most} LSB, not {lsb!r}.")
        self.write("threshold", int(threshold.quantise(lsb)))

    def clear_flags(self) -> None:
        """Clear the sticky flags."""
        self._core.feedback.controls["clear"] = True

    def load(self, skew: PerChannel = None, offset: PerChannel = None, gain: PerChannel = None) -> None:
        """Set estimates, as a `Result` gives them or as channel 1's value alone."""
        for name, word in estimate_words(self.spec, skew, offset, gain).items():
            self.write(name, word)

    def write(self, control: str, word: int) -> None:
        """Write a raw word, as the port `ctl_<control>` does."""
        formats = control_formats(self.spec)
        if not isinstance(control, str) or control not in formats:
            raise InputError(f"this core has no control {control!r}. It has {', '.join(formats)}.")
        low, high = formats[control].low, formats[control].high
        if not isinstance(word, int | np.integer) or not low <= word <= high:
            raise InputError(f"{control} must be a whole number from {low} to {high}, not {word!r}.")
        if control in status.ESTIMATES:
            self._core.feedback.loads[status.ESTIMATES.index(control)] = word, True
        else:
            self._core.feedback.controls[control] = word

    def _result(self, output: Ints, starts: Ints, log: Ints, traces: dict[str, Ints]) -> Result:
        last = self.status
        final = {name: [value, value] for name, value in REFERENCE.items()}
        for name, loop in self.spec.loops.estimators.items():
            final[name][1] = loop.decode(last[name])
        history = History(self.spec, starts, status.ports(self.spec, log))
        flags = Flag(last["flags"])
        return Result(output, final["skew"], final["offset"], final["gain"], flags, history, traces)
