"""What the estimates did over a run, in constant memory, and whether they got anywhere."""

from dataclasses import replace

import numpy as np

from tiadc.flags import Flag
from tiadc.replay import Replay
from tiadc.runtime.result import History
from tiadc.support.arrays import Floats

KEPT_FRAMES = 4096
_FEWEST_FRAMES = 16
_LOCKING_SAMPLES = 1 << 18  # more than fast acquisition needs on most tones
_LOCKING_BEATS = 1 << 19  # and the spectral estimator on most signals
_STILL_MOVING = 0.02  # of the whole way; a first-order loop is under this after six time constants
_HOLDS = {
    Flag.WEAK: "The guard found the input too weak. Use a larger signal, or lower guard.threshold.",
    Flag.CLIPPED: "The guard found the input clipped. Use a smaller signal, or check adc.bits.",
    Flag.QUARTER_RATE: "The guard found the input at or near fs/4, where a tone lies on its own image. "
    "Use another frequency.",
}
_DISPUTED = (
    "The run ended DISPUTED: the input contradicted the estimates, and the core was holding them. If they "
    "came from the spec and may be wrong, set estimator.trust to 0."
)
_NOTHING_LOADED = (
    "This core has no estimator and no initial values, so it corrects nothing. "
    "Set loop.estimator to spectral, or take the spec that `tiadc calibrate` writes."
)


class Course:
    """Give it each result's history in turn."""

    def __init__(self, replay: Replay) -> None:
        self.replay, self.spec = replay, replay.spec
        # Odd, so that the frames kept do not all fall on one place in the record.
        self._stride = ((replay.last_pass + replay.length) // (self.spec.loop.period * KEPT_FRAMES)) | 1
        self._kept: list[History] = []
        self._adapted = self._moved = False
        self._faults, self._last = 0, Flag(0)

    def add(self, history: History) -> None:
        if not history.sample.size:
            return
        self._last = Flag(int(history.flags[-1]))
        kept = np.flatnonzero(history.sample // self.spec.loop.period % self._stride == 0)
        words = {name: column[kept] for name, column in history.words.items()}
        if kept.size:
            self._kept.append(replace(history, sample=history.sample[kept], words=words))
        if not self._moved:  # from then on, a long run pays nothing more
            first = self._kept[0].words
            self._moved = any(
                np.any(history.words[name] != first[name][0]) for name in self.spec.frame.estimates
            )
            self._adapted |= not np.all(history.flags & Flag.HOLDING.value)
            # Only the record's own windows count. The zeros around it would always read as weak.
            flags = history.flags[self.replay.within_record(history.sample)]
            # The guard's measure of level is blind at fs/4, so a loud tone there reads as weak too.
            flags = np.where(flags & Flag.QUARTER_RATE.value, flags & ~Flag.WEAK.value, flags)
            self._faults |= int(np.bitwise_or.reduce(flags))

    @property
    def history(self) -> History:
        """Evenly spaced frames of the whole run."""
        words = {
            name: np.concatenate([part.words[name] for part in self._kept]) for name in self._kept[0].words
        }
        return replace(
            self._kept[0], sample=np.concatenate([part.sample for part in self._kept]), words=words
        )

    def warnings(self) -> list[str]:
        """Why the estimates did not move or did not settle, and the cure."""
        spec = self.spec
        if spec.loop.freeze:
            return []
        if spec.loop.estimator == "none":
            loaded = any(any(each.initial) for each in spec.frame.estimates.values())
            return [] if loaded else [_NOTHING_LOADED]
        if spec.family == "chopper" and not self._adapted:
            reasons = [text for flag, text in _HOLDS.items() if self._faults & flag] or [
                f"The record is too short: after the filters have filled, {self.replay.length:,} samples "
                f"leave no whole window of {spec.loop.period:,}. "
                "Use a longer record, or a shorter loop.period."
            ]
            return [
                " ".join(["Nothing adapted, so the estimates are still the spec's initial values.", *reasons])
            ]
        if self._settled() and (self._moved or self._shows_lock):
            return []
        if Flag.DISPUTED in self._last:
            return [_DISPUTED + " A seam between two passes can cause that too." * (self.replay.passes > 1)]
        if self._moved:
            return [f"The estimates had not settled when the run ended. {self._cure()}"]
        return [f"The estimates never moved from the spec's initial values. {self._cure()}"]

    @property
    def _shows_lock(self) -> bool:
        return self.spec.family == "spectral" or self.spec.loop.acquisition == "fast"

    def _cure(self) -> str:
        chopper = self.spec.family == "chopper"
        if not chopper and self._faults & Flag.CLIPPED:
            return "The estimator found the input clipped. Use a smaller signal, or check adc.bits."
        enough = _LOCKING_SAMPLES if chopper else _LOCKING_BEATS * self.spec.stream.lanes
        passes = max(enough // self.replay.length, 2 * self.replay.passes)
        cure = f"Play the record more often, as with --passes {passes}"
        if not self._shows_lock:
            return f"{cure}, and take larger steps with --set loop.acquisition=fast."
        if self.replay.passes * self.replay.stride >= enough:
            return f"{cure}. If that fails, the signal hides the mismatch: try a record of one tone."
        return f"{cure}."

    def _settled(self) -> bool:
        if self._shows_lock:
            return Flag.LOCKED in self._last
        history = self.history
        adapting = (history.flags & Flag.HOLDING.value) == 0
        tracks = [history.words[f"{name}_acc"][adapting].astype(float) for name in self.spec.frame.estimates]
        return adapting.sum() >= _FEWEST_FRAMES and not any(map(_still_moving, tracks))


def _still_moving(track: Floats) -> bool:
    """Whether its last quarter lies clearly beyond the one before."""
    *_, third, last = np.array_split(track, 4)
    return bool(abs(last.mean() - third.mean()) > max(2 * last.std(), _STILL_MOVING * np.ptp(track)))
