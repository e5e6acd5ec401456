"""The one frozen description of a core, which the model, the RTL, the vectors and the docs all read."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import tomli_w

from tiadc.errors import InputError
from tiadc.fixed import Format
from tiadc.spec import keys
from tiadc.spec.chopper.datapath import Datapath
from tiadc.spec.chopper.family import ChopperDesign
from tiadc.spec.chopper.loops import Loops
from tiadc.spec.chopper.timing import Timing
from tiadc.spec.estimator.derivation import make_plan
from tiadc.spec.estimator.plan import Plan
from tiadc.spec.families import Family, derive, family_of, foreign_keys
from tiadc.spec.frame import Frame
from tiadc.spec.presets import DEFAULT_PRESET
from tiadc.spec.sources import FORMAT_VERSION, flatten, nest, read_source
from tiadc.spec.spectral.cascade import Cascade


@dataclass(frozen=True)
class Spec:
    """Make one with `Spec.load`. Keys read as attributes, derived ones filled in: `spec.loop.delay`.

    The rest is the inside of the design, and may change between releases. Every core has a `frame`.
    The paper's family has `datapath`, `loops` and `timing`, and the spectral family has `cascade`.
    """

    name: str
    adc: keys.Adc
    corrector: keys.Corrector
    detector: keys.Detector
    loop: keys.Loop
    guard: keys.Guard
    estimator: keys.Estimator
    stream: keys.Stream
    control: keys.Control
    formats: Mapping[str, Format] = field(compare=False, repr=False)
    frame: Frame = field(compare=False, repr=False)
    _design: ChopperDesign | Cascade = field(compare=False, repr=False)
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
        settings, formats, frame, design = derive(given)
        return cls(**dict(settings), formats=formats, frame=frame, _design=design, _given=given)

    @property
    def given(self) -> dict[str, Any]:
        """The dotted keys that it was made from, without those that were derived."""
        return dict(self._given)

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
        """Every key of this family with its resolved value, in tables as in a TOML file."""
        unresolved = {key for key, about in keys.KEYS.items() if about.default == self[key] == keys.AUTO}
        absent = unresolved | foreign_keys(self.family)
        values = {key: self[key] for key in keys.KEYS if key not in absent}
        return nest(
            {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}
        )

    def to_toml(self) -> str:
        return tomli_w.dumps({"format_version": FORMAT_VERSION, **self.to_dict()})

    @property
    def family(self) -> Family:
        return family_of(self.loop.estimator)

    @property
    def cascade(self) -> Cascade:
        if not isinstance(self._design, Cascade):
            raise InputError("this needs a core of the spectral family. Start from a spectral-N preset.")
        return self._design

    @cached_property
    def plan(self) -> Plan:
        """The spectral estimator's design."""
        if self.loop.estimator != "spectral":
            raise InputError('this needs the spectral estimator. Set loop.estimator = "spectral".')
        return make_plan(self, self.frame.estimates)

    @property
    def _chopper(self) -> ChopperDesign:
        if not isinstance(self._design, ChopperDesign):
            raise InputError("this needs a core of the paper's family. Start from paper-N or full-N.")
        return self._design

    @property
    def datapath(self) -> Datapath:
        return self._chopper.datapath

    @property
    def loops(self) -> Loops:
        return self._chopper.loops

    @property
    def timing(self) -> Timing:
        return self._chopper.timing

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
    def settling_frames(self) -> int:
        """Frames after a disturbance whose windows may still hold some of it."""
        return -(-(self.loop.delay + self.datapath.span) // self.loop.period)
