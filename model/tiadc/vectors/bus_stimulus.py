"""A stimulus that works the core through its registers alone."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from tiadc.registers import ADDRESS_BITS, DATA_BITS, Command, Register, bus_word, load_bit, register_map
from tiadc.spec import Spec
from tiadc.vectors.bus import REQUESTS
from tiadc.vectors.core_inputs import core_inputs
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.patterns import varied

ROUNDS = 6
MAX_OVERFLOW_BEATS = 24_000  # long frames get a selection of the words
ALL_BYTES = 0b1111


class _Script:
    """A row for each beat so far."""

    def __init__(self, spec: Spec, rng: Generator) -> None:
        self.spec, self.rng, self.map = spec, rng, register_map(spec)
        self.rows: list[dict[str, int]] = []

    def write(self, address: int, data: int, strobes: int = ALL_BYTES, beside: int | None = None) -> None:
        """`beside` is an address to read meanwhile, which the write must not change."""
        row = {"awvalid": 1, "awaddr": address, "wdata": bus_word(int(data)), "wstrb": strobes}
        self.rows.append(row | ({} if beside is None else {"arvalid": 1, "araddr": beside}))

    def read(self, *kinds: str) -> None:
        self.rows += [{"arvalid": 1, "araddr": each.address} for each in self.of(*kinds)]

    def of(self, *kinds: str) -> Iterator[Register]:
        return (each for each in self.map.values() if not kinds or each.kind in kinds)

    def word(self) -> int:
        return int(self.rng.integers(1 << DATA_BITS))

    def command(self, word: int, strobes: int = ALL_BYTES) -> None:
        self.write(self.map["COMMAND"].address, word, strobes)

    def await_frame(self) -> None:
        """Read STATUS now, and on each beat from a frame's start until its status has shown."""
        self.read("status")
        self.rows += [{}] * (-len(self.rows) % self.spec.frame_beats)
        for _ in range(self.spec.frame.status_beats + 2):
            self.read("status")


def _refusals(script: _Script) -> None:
    """Every address that is one bit from a register's, and every register that cannot be written."""
    writable = {each.address for each in script.of() if each.writable}
    near = {each.address ^ (1 << bit) for each in script.of() for bit in range(2, ADDRESS_BITS)}
    for address in sorted((near | {each.address for each in script.of()}) - writable):
        script.write(address, script.word(), beside=address)


def _bytes(script: _Script) -> None:
    """Each bit of each register both ways, with its byte's strobe and without."""
    for register in script.of("control", "copy", "enables"):
        word = script.word()
        for data, strobes in ((word, 15), (~word, 0), (~word, 5), (~word, 10), (word, 0), (word, 3)):
            script.write(register.address, data, strobes, beside=script.map["ID"].address)
            script.rows.append({"arvalid": 1, "araddr": register.address})


def _round(script: _Script, index: int) -> None:
    """Load the copies and a few controls, watch them take effect, and capture what follows."""
    spec, rng = script.spec, script.rng
    for register in script.of("copy"):
        word = spec.frame.estimates[register.subject].word
        script.write(register.address, int(varied(rng, word, 1)[0]))
    for register in script.of("control"):
        setting = spec.frame.settings[register.subject]
        unusual = rng.random() < 0.25
        script.write(register.address, int(varied(rng, setting.word, 1)[0]) if unusual else setting.reset)
    loads = [load_bit(name) for name in spec.frame.estimates if index < 3 or rng.random() < 0.7]
    script.command(sum(loads) | (script.word() & ~0xFF if index % 2 else 0))
    script.await_frame()
    script.read()
    script.command(Command.CAPTURE)
    script.read("status", "copy")
    for register in script.of("causes", "enables"):
        script.read("causes")
        script.write(register.address, script.word())
        script.read("causes")


def _overflows(script: _Script) -> None:
    """Loads with one bit unlike the sign, which leave the test for overflow nothing else to go by."""
    spec = script.spec
    shortest = min(quantity.word.bits for quantity in spec.frame.estimates.values())
    words = [(1 << bit) ^ sign for bit in range(shortest - 2, DATA_BITS - 1) for sign in (0, -1)]
    copies = list(script.of("copy"))
    frames = MAX_OVERFLOW_BEATS // max(spec.frame_beats, len(copies))
    for word in script.rng.permutation(words)[: max(frames, 2)].tolist():
        for register in copies:
            script.write(register.address, word)
        script.command(sum(map(load_bit, spec.frame.estimates)))
        script.rows += [{}] * (1 + -len(script.rows) % spec.frame_beats)


def _lone_writes(script: _Script) -> None:
    """Each thing that sets PENDING does so alone, but not without its byte's strobe."""
    frame = script.spec.frame
    for bit in [*map(load_bit, frame.estimates), *(Command[name.upper()] for name in frame.strobes)]:
        script.command(-1, strobes=0)
        script.read("status")
        script.command(bit)
        script.await_frame()
    for register in script.of("control"):
        script.write(register.address, frame.settings[register.subject].reset)
        script.await_frame()


def bus_stimulus(spec: Spec, rng: Generator) -> Columns:
    """Every register read and written, refused addresses, byte strobes, loads, captures and PENDING."""
    script = _Script(spec, rng)
    script.read()
    _refusals(script)
    script.read()
    _bytes(script)
    for index in range(ROUNDS):
        _round(script, index)
    _overflows(script)
    _lone_writes(script)

    # Stretches of noise at every level, so that the flags come and go.
    word, period, samples = spec.frame.input, spec.loop.period, len(script.rows) * spec.stream.lanes
    levels = np.repeat(rng.choice([0, 0.5, 0.5, 0.9, 4], samples // period + 1), period)[:samples]
    codes = np.rint(levels * rng.uniform(word.low, word.high, samples)).clip(word.low, word.high)
    requests = {
        name: np.array([[row.get(name.removeprefix("s_axil_"), 0)] for row in script.rows])
        for name in REQUESTS
    }
    return core_inputs(spec, [codes.astype(np.int64)], []) | requests
