"""The bit-true model, as users drive it."""

from collections.abc import Callable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tiadc.errors import InputError
from tiadc.flags import Flag
from tiadc.runtime.chopper.engine import ChopperEngine
from tiadc.runtime.codes import checked_codes
from tiadc.runtime.engine import Engine
from tiadc.runtime.result import History, Result, decoded
from tiadc.runtime.spectral.engine import SpectralEngine
from tiadc.runtime.spectral.estimating_engine import EstimatingEngine
from tiadc.spec import Spec
from tiadc.spec.controls import channel_words
from tiadc.spec.frame import QUANTITIES, PerChannel
from tiadc.spec.ports import Port

_ENGINES: dict[str, Callable[[Spec], Engine]] = {
    "chopper": ChopperEngine,
    "spectral": EstimatingEngine,
    "none": SpectralEngine,
}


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
        self._engine: Engine = _ENGINES[self.spec.loop.estimator](self.spec)
        self._position = 0

    @property
    def nodes(self) -> list[str]:
        """The names that `process` can trace."""
        return list(self._engine.nodes)

    @property
    def status(self) -> dict[str, Any]:
        """The word on each status port, or a list where a port has one for each channel from 1."""
        return {name: words.tolist() for name, words in self._engine.status().items()}

    def process(self, codes: ArrayLike, trace: Iterable[str] = ()) -> Result:
        """Take the next signed codes. Channel `adc.first_channel` took the first code after reset."""
        words = checked_codes(codes, self.spec.adc.bits)
        names = list(trace) if isinstance(trace, Iterable) and not isinstance(trace, str) else [trace]
        if not all(isinstance(name, str) for name in names):
            raise InputError(f"trace takes the names of nodes, not {trace!r}. `nodes` lists them.")
        for name in names:
            if name not in self.nodes:
                raise InputError(f"this core has no node {name!r}. It has {', '.join(self.nodes)}.")
        period, first = self.spec.loop.period, self._position
        frames = np.arange(-first % period, len(words), period)
        run = self._engine.run(words, frames, names)
        self._position += len(words)
        last = self._engine.status()
        return Result(
            output=run.output,
            flags=Flag(int(last["flags"])),
            history=History(self.spec, first + frames, run.status),
            traces=run.traces,
            **{name: decoded(self.spec, name, last).tolist() for name in QUANTITIES},
        )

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
        threshold = self._control("threshold").format
        most = threshold.high * threshold.step
        if not isinstance(lsb, Real) or not 0 <= lsb <= most:
            raise InputError(f"the threshold must be a number from 0 to {most} LSB, not {lsb!r}.")
        self.write("threshold", int(threshold.quantise(lsb)))

    def set_first_channel(self, channel: int) -> None:
        """Say which channel takes the first sample of each frame, as `adc.first_channel` does."""
        self.write("first_channel", channel)

    def set_trust(self, bits: int) -> None:
        """Change `estimator.trust`, for the loads that follow."""
        self.write("trust", bits)

    def reacquire(self) -> None:
        """Forget how well the estimates are known, and learn them again. They stay in use meanwhile."""
        self.strobe("reacquire")

    def clear_flags(self) -> None:
        """Clear the sticky flags."""
        self.strobe("clear")

    def load(
        self,
        skew: PerChannel = None,
        offset: PerChannel = None,
        gain: PerChannel = None,
        droop: PerChannel = None,
        dispersion: PerChannel = None,
    ) -> None:
        """Set estimates, as a `Result` gives them, or with two channels as channel 1's value alone."""
        words = channel_words(
            self.spec, skew=skew, offset=offset, gain=gain, droop=droop, dispersion=dispersion
        )
        for name, row in words.items():
            self.write(name, row)

    def write(self, control: str, word: int | Sequence[int]) -> None:
        """Write a raw word, as the port `ctl_<control>` does. An estimate takes one a channel, from 1."""
        port = self._control(control)
        low, high, count = port.format.low, port.format.high, port.lanes or 1
        listed = isinstance(word, list | tuple) or (isinstance(word, np.ndarray) and word.ndim)
        words: list[Any] = list(word) if listed else [word]  # type: ignore[arg-type]
        if len(words) != count or not all(
            isinstance(w, int | np.integer) and low <= w <= high for w in words
        ):
            wanted = "a whole number" if count == 1 else f"a list of {count} whole numbers"
            raise InputError(f"{control} must be {wanted} from {low} to {high}, not {word!r}.")
        self._engine.write(control, words)

    def strobe(self, control: str) -> None:
        """Pulse the port `ctl_<control>`, which acts once."""
        if control not in (strobes := self.spec.frame.strobes):
            raise InputError(f"this core has no strobe {control!r}. It has {', '.join(strobes)}.")
        self._engine.write(control, [1])

    def _control(self, name: str) -> Port:
        controls = self.spec.frame.controls
        if not isinstance(name, str) or name not in controls:
            raise InputError(f"this core has no control {name!r}. It has {', '.join(controls)}.")
        return controls[name]
