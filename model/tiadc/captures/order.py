"""Puts bits, bytes and samples back in order, and notices bits and bytes that are not."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tiadc.captures.request import MAX_BITS, REVERSE, Request
from tiadc.captures.source import PROBE, Numbers, Source, used_bits
from tiadc.errors import InputError
from tiadc.support.arrays import Ints

Turn = Callable[[Ints, int], Ints]  # from unsigned words and their width to other such words

_ENOUGH_SAMPLES, _ENOUGH_LEVELS = 64, 12
_CLEARLY, _BARELY = 3.0, 0.3  # bits of noise a sample


def in_time_order(source: Source, request: Request) -> Source:
    """Apply `--order` to each group of samples."""
    if not request.order:
        return source
    if isinstance(request.order, tuple):
        order = np.array(request.order)
    elif source.lanes * source.columns > 1:
        order = np.arange(source.lanes * source.columns).reshape(source.lanes, -1)
        order = (order[::-1] if source.lanes > 1 else order[:, ::-1]).ravel()
    else:
        raise InputError(
            f"--order {REVERSE} needs several samples a row. Give --lanes, or a list such as --order 1,0."
        )
    size, spare = order.size, source.length % order.size
    if source.length < size:
        raise InputError(f"--order lists {size} samples, and it holds {source.length}. Give a shorter list.")

    def read(start: int, stop: int) -> Numbers:
        first = start - start % size
        groups = source.read(first, stop + -stop % size).reshape(-1, size)
        return groups[:, order].ravel()[start - first : stop - first]

    notes = [f"Each {size} samples were taken in the order {','.join(map(str, order))} (--order)."]
    if spare:
        notes.append(f"Left out the last {spare} sample(s), which fill no group.")
    return replace(source, length=source.length - spare, read=read, notes=source.notes + notes)


def in_bit_order(source: Source, request: Request) -> Source:
    """Apply `--byte-order` and `--bit-order`. Without them, refuse words that are far cleaner turned."""
    asked = request.byte_order == "swapped" or request.bit_order == "reversed"
    probes = [source.words(*span) for span in source.probes(PROBE)]
    words = [probe for probe in probes if probe is not None and used_bits(probe) <= MAX_BITS]
    if not words or len(words) < len(probes):
        if asked:
            raise InputError(
                f"--byte-order and --bit-order need whole words of at most {MAX_BITS} bits. "
                "Give --lanes if a word holds several samples, or leave the option out."
            )
        return source
    used = max(map(used_bits, words))
    stated = source.word_bits if source.lanes > 1 else source.stated_bits or source.word_bits
    stated = stated if stated and used <= stated <= MAX_BITS else None
    width = stated or (16 if used <= 16 else MAX_BITS)
    probe = max(words, key=np.ptp).astype(np.int64) % (1 << width)
    guess = not (source.coding or request.byte_order or request.bit_order)
    if source.bit_columns and not request.bit_order:
        return _from_columns(source, probe, width)
    by_bits = _cleaner_by(probe, width, reversed_bits) if guess and stated else 0
    if guess and has_swapped_bytes(probe, width) and _cleaner_by(probe, width, swapped_bytes) > by_bits:
        raise InputError(
            f"its byte order seems wrong: the {width}-bit samples are far cleaner with their bytes swapped. "
            "Give --byte-order swapped, or --byte-order normal to take them as they are."
        )
    if by_bits > _CLEARLY:
        raise InputError(
            f"its bit order seems wrong: the {width}-bit samples are far cleaner with their bits reversed. "
            "Give --bit-order reversed, or --bit-order normal to take them as they are."
        )
    if request.byte_order == "swapped":
        if width % 8 or width == 8:
            raise InputError(
                f"its {width}-bit samples have no bytes to swap. Check --byte-order and --lanes."
            )
        source = _turned(source, width, swapped_bytes, f"Swapped the bytes of each {width}-bit sample.")
    if request.bit_order == "reversed":
        if not (width := stated or request.bits or 0):
            raise InputError("it does not say how many bits --bit-order is to reverse. Give --bits.")
        source = _turned(source, width, reversed_bits, f"Reversed the bits of each {width}-bit sample.")
    return source


def swapped_bytes(words: Ints, width: int) -> Ints:
    return words.astype(np.uint32).byteswap().astype(np.int64) >> (32 - width)


def reversed_bits(words: Ints, width: int) -> Ints:
    turned = np.zeros_like(words)
    for bit in range(width):
        turned |= ((words >> bit) & 1) << (width - 1 - bit)
    return turned


def has_swapped_bytes(words: Ints, width: int) -> bool:
    return width in (16, 24, 32) and _cleaner_by(words, width, swapped_bytes) > _CLEARLY


def _from_columns(source: Source, probe: Ints, width: int) -> Source:
    """Nameless columns of bits are as often in one order as in the other, so the cleaner one is taken."""
    gain = _cleaner_by(probe, width, reversed_bits)
    if gain > _BARELY:
        note = "Bit order: lowest first, which gives the cleaner signal (else give --bit-order normal)."
        return _turned(source, width, reversed_bits, note)
    note = "Bit order: highest first, which gives the cleaner signal (else give --bit-order reversed)."
    if gain > -_BARELY:
        note = "Warning: nothing shows the bit order, so highest first was assumed (--bit-order)."
    return replace(source, notes=[*source.notes, note])


def _turned(source: Source, width: int, turn: Turn, note: str) -> Source:
    def read(start: int, stop: int) -> Numbers:
        words = source.words(start, stop)
        if words is None or used_bits(words) > width:
            raise InputError(f"not every number is a {width}-bit word. Check --byte-order and --bit-order.")
        return turn(words.astype(np.int64) % (1 << width), width)

    notes = [*source.notes, note]
    return replace(
        source, read=read, notes=notes, word_bits=width, bit_patterns=True, exact=None, coding=None
    )


def _cleaner_by(words: Ints, width: int, turn: Turn) -> float:
    if words.size < _ENOUGH_SAMPLES or np.unique(words).size < _ENOUGH_LEVELS:
        return 0.0
    return _noise_bits(words) - _noise_bits(turn(words, width))


def _noise_bits(words: Ints) -> float:
    """How many bits of each word its neighbours do not predict: the mean of the spectrum's logarithm.

    Bits out of place put noise where the signal's top bits should be. Both codings are tried.
    """
    half = 1 << (int(words.max()).bit_length() - 1)
    window = np.hanning(words.size)
    found = []
    for codes in (words, words ^ half):
        steps = (codes - codes.mean()) / np.gcd.reduce(np.diff(codes))
        power = np.abs(np.fft.rfft(steps * window)) ** 2 / (window @ window)
        found.append(float(np.log2(power + 1 / 12).mean()) / 2)
    return min(found)
