"""A whole core of the spectral family, one sample at a time."""

from collections.abc import Sequence

from tiadc.definition.arithmetic import Samples, round_down
from tiadc.definition.estimator.rounds import Controls, Rounds
from tiadc.definition.estimator.survey import plain_tracker
from tiadc.definition.spectral import corrector
from tiadc.definition.spectral.values import STICKY, Values, commutator
from tiadc.spec import Spec


class Core:
    """Every stage corrects a sample with the words of the frame in which that sample came in."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.values = Values(spec.frame.estimates)
        self._settings = {name: setting.reset for name, setting in spec.frame.settings.items()}
        self._strobes: set[str] = set()
        self._loads: dict[str, Sequence[int]] = {}
        self._rounds = (
            Rounds(spec.plan, plain_tracker(spec.plan)) if spec.loop.estimator == "spectral" else None
        )
        self._trimmed = Samples()
        self._weights = [Samples() for _ in spec.cascade.weights.outputs]
        # What the first stage filters, and then what each stage gives.
        self._refined = [Samples() for _ in range(len(spec.cascade.stages) + 1)]

    @property
    def readings(self) -> dict[str, int]:
        """The estimator's status ports, beside the table and its flags."""
        return self._rounds.readings if self._rounds else {}

    def write(self, control: str, word: int | Sequence[int]) -> None:
        """It waits for the next frame. An estimate takes a word for each channel from 1."""
        words = word if isinstance(word, Sequence) else [word]
        if control in self.spec.frame.strobes:
            self._strobes.add(control)
        elif control in self.spec.frame.estimates:
            self._loads[control] = words
        else:
            (self._settings[control],) = words

    def step(self, code: int) -> int:
        """Take code n, and give output word n, which belongs to code n − latency."""
        spec, cascade, values, n = self.spec, self.spec.cascade, self.values, len(self._trimmed)
        if n % spec.loop.period == 0:
            self._start_frame(n)

        words = commutator(values.words, values.active, (values.first_channel + n) % cascade.channels)
        self._trimmed.append(corrector.trim(cascade.trim, code, words["offset"], words["gain"]))
        weights = corrector.weights(cascade.weights, words)
        for stream, weight in zip(self._weights, weights, strict=True):
            stream.append(weight)

        self._refined[0].append(round_down(self._trimmed[n], cascade.coarse_shift))
        centre = n  # the code that the stage in hand is correcting
        for index, stage in enumerate(cascade.stages):
            centre -= stage.delay
            derivatives = corrector.differentiator(stage, self._refined[index], n)
            weights = [stream[centre] for stream in self._weights]
            refined = corrector.subtractor(stage, self._trimmed[centre], weights, derivatives)
            self._refined[index + 1].append(refined)

        padding = spec.latency - cascade.group_delay
        output, clamped = corrector.limiter(cascade.output, self._refined[-1][n - padding])
        values.clamped |= clamped
        if self._rounds:
            self._rounds.hear(n, code, output)
        return output

    def _start_frame(self, n: int) -> None:
        if self._rounds:
            given = {"load": bool(self._loads), "reacquire": "reacquire" in self._strobes, **self._settings}
            self._loads |= self._rounds.start_frame(n, Controls(**given), self.values.words)
        bypass, first_channel = bool(self._settings["bypass"]), self._settings["first_channel"]
        self.values.start_frame(self._loads, "clear" in self._strobes, bypass, first_channel)
        if self._rounds:
            self.values.flags = (self.values.flags & STICKY) | self._rounds.flags
        self._loads, self._strobes = {}, set()
