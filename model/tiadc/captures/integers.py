"""Decides how whole numbers stand for codes: two's complement or offset binary, justified left or right."""

from dataclasses import replace

import numpy as np

from tiadc.captures.request import OFFSET_BINARY, TWOS_COMPLEMENT, Request
from tiadc.captures.scale import Scale, signed_width
from tiadc.captures.source import Numbers, Source, Survey
from tiadc.errors import InputError

_WORDS = (8, 16, 24, 32)
_ENOUGH_SAMPLES = 32
_ENOUGH_LEVELS = 12  # so many levels do not share their low bits by chance
_CLEARLY = 1.25


def integer_scale(source: Source, seen: Survey, request: Request) -> Scale:
    """The likeliest reading. `bits` is the word that it came from, or 0; the caller checks the fit."""
    source, request, doubts = _by_format(source, seen, request)
    scale = _signed(source, seen, request)
    scale = replace(scale, notes=scale.notes + doubts)
    shift = _shift(scale, source, seen, request)
    if shift:
        padding = "are always 0 and" if shift <= seen.idle_bits else "are not 0, but"
        note = f"Left-justified: the low {shift} bits {padding} were dropped (--justify right)."
        word = scale.bits or scale.sign_bits or source.word_bits
        if not word and shift % 2 == 0:  # an odd count is likelier to be a stuck bit than a bus's padding
            word = next((word for word in _WORDS if word >= signed_width(seen.low, seen.high)), 0)
        bits = max((word or 0) - shift, 0)
        return replace(scale, bits=bits, lsb=2.0**shift, padded=True, notes=(*scale.notes, note))
    if seen.idle_bits and _varied(seen) and not request.justify:
        note = f"Every code is a multiple of {1 << seen.idle_bits}: if they are padded, give --justify left."
        return replace(scale, notes=(*scale.notes, note))
    return scale


def _by_format(source: Source, seen: Survey, request: Request) -> tuple[Source, Request, tuple[str, ...]]:
    """What the format states holds, unless the words contradict it. That gives a warning."""
    padding = (source.word_bits or 0) - source.valid_bits if source.valid_bits else 0
    if padding and not request.bits and request.justify != "right":
        if seen.idle_bits >= padding or seen.low == seen.high or request.justify:
            return source, replace(request, bits=source.valid_bits, justify="left"), ()
        doubt = (
            f"Warning: its header says that only the top {source.valid_bits} bits of a word are valid, but "
            "the rest are not 0, and were kept. Give --justify left to drop them, or --justify right."
        )
        return source, request, (doubt,)
    only_unsigned = seen.low >= 0 and int(seen.high).bit_length() == request.width
    if source.coding == TWOS_COMPLEMENT and only_unsigned and not (request.coding or seen.idle_bits):
        doubt = (
            f"Warning: the format's words are signed, but these fit {request.width} bits only as unsigned "
            "ones, and were taken so. Give --coding, or a greater width."
        )
        return replace(source, coding=None, word_bits=None), request, (doubt,)
    return source, request, ()


def _bus_bits(source: Source) -> int:
    """The stated width, unless it is a common word, which narrower codes are sign-extended to."""
    return 0 if source.word_bits in _WORDS[1:] else source.word_bits or 0


def _varied(seen: Survey) -> bool:
    return np.unique(seen.probe).size >= _ENOUGH_LEVELS


def _signed(source: Source, seen: Survey, request: Request) -> Scale:
    plain = Scale(_bus_bits(source), notes=("Coding: two's complement.",))
    word = (source.word_bits or 0) if source.valid_bits else 0
    if source.coding == TWOS_COMPLEMENT and not request.coding:
        # Narrower codes may be sign-extended to the word. Only a record with both signs can show that.
        return Scale(
            word if seen.low >= 0 else 0, notes=("Coding: two's complement, as the format fixes it.",)
        )
    if source.coding == OFFSET_BINARY and not request.coding:
        word = word or _word(source, seen, replace(request, coding=OFFSET_BINARY))
        scale = _unsigned(OFFSET_BINARY, word, source)
        if _evident_coding(seen, word) != TWOS_COMPLEMENT:
            return scale
        doubt = "Warning: the format's words are unsigned, but these look signed. If they are, give --coding."
        return replace(scale, notes=(*scale.notes, doubt))
    if seen.low < 0:
        if request.coding == OFFSET_BINARY:
            position, value = source.first(lambda x: x < 0) or (0, seen.low)
            raise InputError(
                f"sample {position} is {value:g}, but offset binary is never negative. "
                "Leave out --coding, or give an unsigned --dtype."
            )
        return plain
    used = int(seen.high).bit_length()
    word = _word(source, seen, request)
    if used > word:
        return plain
    if request.coding:
        return _unsigned(request.coding, word, source)
    signless = source.bit_patterns or (source.word_bits is not None and source.word_bits <= word)
    if request.width and used < request.width and not signless:
        hint = "Coding: two's complement, though no sample is negative (else give --coding and --bits)."
        return replace(plain, notes=(hint,))
    if coding := _evident_coding(seen, word):
        return _unsigned(coding, word, source)
    if not request.bits and source.word_bits in (None, *_WORDS):
        # Words may be narrower than their type, and a small signal may stay below mid-scale.
        for width in (used, used + 1):
            coding = _evident_coding(seen, width)
            if coding and (not request.width or (coding == TWOS_COMPLEMENT and width < word)):
                return _unsigned(coding, width, source)
    if source.bit_patterns and (request.width or source.word_bits or seen.high > seen.low):
        guess = _unsigned(TWOS_COMPLEMENT, word, source)
        doubt = "Warning: the samples do not show whether they are two's complement. Give --coding."
        return replace(guess, notes=(*guess.notes, doubt))
    undecided = seen.probe.size >= _ENOUGH_SAMPLES and _crosses(seen.probe, used)
    undecided = undecided and (abs(seen.probe.mean() / 2**used - 0.5) < 1 / 8 or _locked(seen.probe, used))
    if undecided and (signless or request.width in (None, used)):
        raise InputError(
            f"its unsigned {used}-bit words could be offset binary or two's complement. "
            f"Give --coding {OFFSET_BINARY} or --coding {TWOS_COMPLEMENT}."
        )
    return Scale(0, notes=("Coding: positive codes, kept as they are (else give --coding and --bits).",))


def _word(source: Source, seen: Survey, request: Request) -> int:
    """The width of the unsigned words, whose top bit carries the sign."""
    used = max(int(seen.high).bit_length(), 2)
    stored, width = source.word_bits, request.width
    if request.justify == "left":
        return stored or next((word for word in _WORDS[1:] if word >= used), used)
    if stored and not request.bits and (stored not in _WORDS or stored < (width or 0)):
        return stored
    if width and used <= width:
        return width
    if width:
        return used if used in _WORDS or source.bit_patterns else stored or width
    if request.coding == OFFSET_BINARY:  # the signal lies about mid-scale
        return min(max(round(np.log2(max(seen.low + seen.high, 1))), used), stored or used + 1)
    return used if request.coding and _crosses(seen.probe, used) else stored or used


def _unsigned(coding: str, word: int, source: Source) -> Scale:
    if coding == OFFSET_BINARY:
        zero = 1 << (word - 1)
        return Scale(word, zero=zero, notes=(f"Coding: {word}-bit offset binary, so {zero} is zero.",))
    note = f"Coding: two's complement in unsigned {word}-bit words."
    return Scale(word if word == _bus_bits(source) else 0, sign_bits=word, notes=(note,))


def _crosses(words: Numbers, width: int) -> bool:
    """Whether the top bit changes often enough to be a sign, and not a glitch."""
    return bool(0.02 < np.mean(words >= 2.0 ** (width - 1)) < 0.98)


def _locked(words: Numbers, width: int) -> bool:
    """Whether the top bit repeats every 3 or 4 samples. Either coding then gives a clean tone."""
    top = words >= 2.0 ** (width - 1)
    return any(
        np.mean([abs(top[phase::period].mean() - 0.5) for phase in range(period)]) > 0.45 for period in (3, 4)
    )


def _evident_coding(seen: Survey, width: int) -> str | None:
    """The coding that the samples show, if they show one."""
    words = seen.probe
    if width < 4 or words.size < _ENOUGH_SAMPLES or seen.low == seen.high:
        return None
    half = 2.0 ** (width - 1)
    offset, twos = words - half, np.where(words >= half, words - 2 * half, words)
    centred = abs(offset.mean()) < half / 4
    if not _crosses(words, width):
        return OFFSET_BINARY if centred and offset.std() <= twos.std() * 1.001 else None
    if _locked(words, width):
        return None
    (offset_spread, offset_rest), (twos_spread, twos_rest) = _disorder(offset), _disorder(twos)
    if offset_spread > _CLEARLY * twos_spread or offset_rest > 30 * twos_rest:
        return TWOS_COMPLEMENT
    if centred and (twos_spread > _CLEARLY * offset_spread or twos_rest > 30 * offset_rest):
        return OFFSET_BINARY
    return None


def _disorder(signal: Numbers) -> tuple[float, float]:
    """How widely the spectrum spreads, and the share of its power outside the strongest tone.

    The wrong coding adds a full-scale step at every crossing, which raises both.
    """
    spectrum = np.abs(np.fft.rfft((signal - signal.mean()) * np.hanning(signal.size)))
    power, peak = spectrum**2, int(spectrum.argmax())
    rest = 1 - power[max(peak - 3, 0) : peak + 4].sum() / power.sum()
    return float(np.mean(np.sqrt(spectrum)) ** 2), max(float(rest), 1e-3)


def _shift(scale: Scale, source: Source, seen: Survey, request: Request) -> int:
    """How many low bits are padding."""
    if request.justify == "right" or not (request.justify or (seen.idle_bits and _varied(seen))):
        return 0
    if not request.width:
        return seen.idle_bits
    values = scale.values(np.append(seen.probe, [seen.low, seen.high]))
    needed = signed_width(values.min(), values.max())
    word = scale.bits or source.word_bits or next((word for word in _WORDS[1:] if word >= needed), needed)
    shift = max(word - request.width, 0)
    # Small codes fit either way. They are padded if the padding is just what the stated widths leave.
    stated = shift == seen.idle_bits and (request.bits or scale.zero)
    if needed <= request.width and not (request.justify or stated):
        return 0
    if shift <= seen.idle_bits or (request.justify and request.bits):
        return shift
    if not request.justify:
        return seen.idle_bits if word - seen.idle_bits < 16 and needed > word - 2 else 0
    position, value = source.first(lambda x: x.astype(np.int64) % (1 << shift) != 0) or (0, 0)
    raise InputError(
        f"sample {position} is {value:.0f}, whose low {shift} bits are not 0, so it is no left-justified "
        f"{request.width}-bit code. Give the true width with --bits, or leave out --justify."
    )
