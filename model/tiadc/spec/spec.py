"""The one frozen description of a core, which the model, the RTL, the vectors and the docs all read."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import tomli_w

from tiadc.fixed import Format
from tiadc.spec import keys
from tiadc.spec.chopper.datapath import Datapath, make_datapath
from tiadc.spec.chopper.defaults import with_defaults
from tiadc.spec.chopper.loops import Loops, make_loops
from tiadc.spec.chopper.timing import Timing, make_timing, with_latencies
from tiadc.spec.chopper.words import checked_words
from tiadc.spec.presets import DEFAULT_PRESET
from tiadc.spec.slots import fitted_to_slots
from tiadc.spec.sources import FORMAT_VERSION, flatten, nest, read_source, validate


@dataclass(frozen=True)
class Spec:
    """Make one with `Spec.load`. Keys read as attributes, derived ones filled in: `spec.loop.delay`.

    `datapath`, `loops` and `timing` are the inside of the design, and may change between releases.
    """

    name: str
    adc: keys.Adc
    corrector: keys.Corrector
    detector: keys.Detector
    loop: keys.Loop
    guard: keys.Guard
    stream: keys.Stream
    control: keys.Control
    formats: Mapping[str, Format] = field(compare=False, repr=False)
    datapath: Datapath = field(compare=False, repr=False)
    loops: Loops = field(compare=False, repr=False)
    timing: Timing = field(compare=False, repr=False)
    _given: Mapping[str, Any] = field(compare=False, repr=False)

    @classmethod
    def load(
        cls, source: str | os.PathLike[str] = DEFAULT_PRESET, overrides: Mapping[str, Any] | None = None
    ) -> "Spec":
        """A preset's name or a TOML file, with dotted keys to change. Raises `SpecError`."""
        return cls.from_dict(read_source(source) | flatten(overrides or {}))

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "Spec":
        """The inverse of `to_dict`. Keys that are left out are as in `paper-10`."""
        given = flatten(values)
        settings = with_defaults(fitted_to_slots(validate(given)))
        datapath = make_datapath(settings)
        loops = make_loops(settings, datapath)
        timing = make_timing(settings, datapath)
        return cls(
            **dict(with_latencies(settings, timing)),
            formats=checked_words(datapath, loops),
            datapath=datapath,
            loops=loops,
            timing=timing,
            _given=given,
        )

    def replace(self, overrides: Mapping[str, Any]) -> "Spec":
        """A spec with these keys changed, and the keys that were left out derived afresh."""
        return self.from_dict({**self._given, **flatten(overrides)})

    def __getitem__(self, key: str) -> Any:
        title, _, name = key.rpartition(".")
        if key not in keys.KEYS:
            raise KeyError(key)
        return getattr(getattr(self, title) if title else self, name)

    def __reduce__(self) -> tuple[Any, ...]:
        # Workers derive the tables again, which is cheaper than sending them.
        return Spec.from_dict, (self._given,)

    def to_dict(self) -> dict[str, Any]:
        """Every key with its resolved value, in tables as in a TOML file."""
        unresolved = {key for key, about in keys.KEYS.items() if about.default == self[key] == keys.AUTO}
        return nest({key: self[key] for key in keys.KEYS if key not in unresolved})

    def to_toml(self) -> str:
        return tomli_w.dumps({"format_version": FORMAT_VERSION, **self.to_dict()})

    @property
    def digest(self) -> int:
        """32 bits that tell cores apart. A key at its default adds nothing, nor will a new key."""
        chosen = {key: self[key] for key, about in keys.KEYS.items() if self[key] != about.default}
        return int(hashlib.sha256(json.dumps(chosen, sort_keys=True).encode()).hexdigest()[:8], 16)

    @property
    def latency(self) -> int:
        """Output sample n + latency belongs to input sample n."""
        return self.stream.latency

    @property
    def frame_beats(self) -> int:
        return self.loop.period // self.stream.lanes

    @property
    def first_gear(self) -> int:
        """The shift of fast acquisition's largest step. The later a step shows, the less it must be."""
        delay, period = self.loop.delay, self.loop.period
        if delay <= period:
            return int(2 * delay > period)
        return ((delay - 1) // period).bit_length() + 2

    @property
    def settling_frames(self) -> int:
        """Frames after a disturbance whose windows may still hold some of it."""
        return -(-(self.loop.delay + self.datapath.span) // self.loop.period)
