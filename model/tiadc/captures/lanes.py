"""Words that hold several samples: unpacks them, and notices when that was not asked for."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tiadc.captures.order import has_swapped_bytes, swapped_bytes
from tiadc.captures.request import MAX_BITS, Request
from tiadc.captures.source import PIECE, PROBE, Numbers, Source, used_bits
from tiadc.errors import InputError
from tiadc.support.arrays import Floats

_USUAL_SLOTS = (8, 16, 32)
_USUAL_LANES = (32, 16, 12, 10, 8, 6, 4, 3, 2)
_NARROWEST_SLOT = 8


def unpack(source: Source, request: Request) -> Source:
    """The samples in the words, earliest in the lowest bits. Several columns take turns, as channels do."""
    if request.lanes is None and not source.valid_bits:
        _refuse_packed(source, request)
    if (lanes := request.lanes or 1) == 1:
        if source.exact and source.bit_patterns:
            raise InputError(
                "its words are too wide to be one sample each. Give --lanes, the samples in a word."
            )
        return source
    used = 0
    for start in range(0, source.length, PIECE):
        words = source.words(start, min(start + PIECE, source.length))
        if words is None:
            raise InputError(
                "it holds numbers that are not whole words. Leave out --lanes, or check --column."
            )
        used = max(used, used_bits(words))
    widths = _slot_widths(source, used, lanes, request)
    if not widths:
        raise InputError(
            f"its {max(source.stated_bits or 0, used)}-bit words do not split into {lanes} equal slots of "
            f"2 to {MAX_BITS} bits. Check --lanes and --column."
        )
    slot = next(
        (width for words in _probes(source) for width in widths if _packed(words, lanes, width)), widths[0]
    )
    columns, each = source.columns, source.columns * lanes

    def read(start: int, stop: int) -> Numbers:
        first = start // each
        words = source.words(first * columns, -(-stop // each) * columns)
        assert words is not None
        samples = _slots(words, lanes, slot).reshape(-1, columns, lanes).transpose(0, 2, 1).ravel()
        return samples[start - first * each : stop - first * each]

    note = f"Each word holds {lanes} samples in {slot}-bit slots, the earliest in the lowest bits (--lanes)."
    return replace(
        source,
        length=source.length * lanes,
        read=read,
        notes=[*source.notes, note],
        lanes=lanes,
        word_bits=slot,
        bit_patterns=True,
        exact=None,
        coding=None,
        valid_bits=None,
    )


def _slot_widths(source: Source, used: int, lanes: int, request: Request) -> list[int]:
    """The widths that a sample's slot may have, the likeliest first. A stated word leaves only one."""
    word, tight = source.stated_bits, lanes * (request.bits or 0)
    # Hexadecimal digits round a word up to 4 bits.
    if request.bits and used <= tight and (word is None or 0 <= word - tight < 4):
        return [request.bits]
    if word and used <= word:
        return [word // lanes] if word % lanes == 0 and 2 <= word // lanes <= MAX_BITS else []
    least = max(-(-used // lanes), 2)
    return [width for width in dict.fromkeys([*_USUAL_SLOTS, 24, least]) if least <= width <= MAX_BITS]


def _slots(words: Numbers, lanes: int, slot: int) -> Numbers:
    """A row for each word, and a column for each lane."""
    if words.dtype != object:
        words = words.astype(np.int64 if lanes * slot <= 64 else object)
    return np.column_stack(
        [((words >> (lane * slot)) & ((1 << slot) - 1)).astype(np.int64) for lane in range(lanes)]
    )


def _probes(source: Source) -> Iterator[Numbers]:
    """Words of the first column."""
    for span in source.probes(PROBE):
        if (words := source.words(*span)) is not None:
            yield words[:: source.columns]


def _refuse_packed(source: Source, request: Request) -> None:
    for words in _probes(source):
        used = used_bits(words)
        for lanes in _USUAL_LANES:
            for slot in _slot_widths(source, used, lanes, request):
                if slot >= _NARROWEST_SLOT and used > (lanes - 1) * slot and _packed(words, lanes, slot):
                    swapped = has_swapped_bytes(_slots(words, lanes, slot).ravel(), slot)
                    fault, cure = (
                        (" with a wrong byte order", " --byte-order swapped") if swapped else ("", "")
                    )
                    raise InputError(
                        f"each of its words seems to hold {lanes} samples, in {slot}-bit slots{fault}. "
                        f"Give --lanes {lanes}{cure} to unpack them, or --lanes 1 if a word is one sample."
                    )


def _packed(words: Numbers, count: int, width: int) -> bool:
    """Whether the lowest slot holds a signal like the highest's. In one wide sample it is idle or uniform."""
    step = int(np.gcd.reduce(np.diff(words.astype(object)), initial=0))
    if step & (step - 1):  # scaled codes, such as microvolts
        return False
    full = used_bits(words) > (count - 0.5) * width  # else the highest slot may be only a sign
    if width == 8 and count % 2 == 0 and has_swapped_bytes(_slots(words, count // 2, 16).ravel(), 16):
        return False  # these are the halves of wider samples
    slots, size = _slots(words, count, width), 2.0**width
    if full and has_swapped_bytes(slots.ravel(), width):
        slots = swapped_bytes(slots, width)
    low, top = (int(np.gcd.reduce(slots[:, lane])) for lane in (0, -1))
    if (
        full and low == top > 2 and not top & (top - 1) and np.unique(slots[:, -1]).size >= 16
    ):  # each is padded
        return True
    for shift in (0, size / 2):  # offset binary, and two's complement
        lanes = (slots + shift) % size / size
        spreads = lanes.std(axis=0)
        if spreads.max() < 2 * spreads.min() and _same_signal(lanes[:, 0], lanes[:, -1]):
            return True
    return False


def _same_signal(low: Floats, top: Floats) -> bool:
    """Both are fractions of a slot's range."""
    order = np.random.default_rng(0).permutation(top.size)  # a slow signal enters every level at its edge
    levels, picks, counts = np.unique(top[order], return_index=True, return_counts=True)
    # Codes stretched to a wider word, as by 257, repeat themselves in its low bits.
    repeats = np.unique(low + 1j * top).size == levels.size < 0.75 * top.size
    if repeats and abs(np.corrcoef(low, top)[0, 1]) > 0.99:
        return False
    # Uniform bits would not keep to a part of their range, from one level of the top slot to the next.
    if np.ptp(low) < 0.5 and np.ptp(low) ** (min(levels.size, np.unique(low).size) - 1) < 1e-7:
        return True
    if levels.size < 64 or counts.max() > 0.2 * top.size or np.unique(low).size < 3:
        return False
    if np.ptp(low) ** (np.unique(low).size - 1) < 1e-7:
        return True
    one, other = (np.abs(np.fft.rfft((x - x.mean()) * np.hanning(x.size))) ** 2 for x in (low, top))
    unshared = np.abs(one / one.sum() - other / other.sum()).sum() / 2
    return bool(low[order[picks]].std() < 0.18 or unshared < 0.1)
