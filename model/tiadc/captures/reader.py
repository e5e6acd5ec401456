"""From a path to a capture: finds the format, then the coding, and checks that the codes fit."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tiadc.captures.binary import read_array
from tiadc.captures.blanks import judge
from tiadc.captures.capture import Capture
from tiadc.captures.formats import open_source
from tiadc.captures.integers import integer_scale
from tiadc.captures.lanes import unpack
from tiadc.captures.order import in_bit_order, in_time_order
from tiadc.captures.rates import settle_rate
from tiadc.captures.request import (
    BIT_ORDERS,
    BYTE_ORDERS,
    CODINGS,
    DECIMAL_MARKS,
    MAX_BITS,
    RADIXES,
    SIDES,
    VOLTS,
    Request,
    listed,
    sample_order,
    spelling,
)
from tiadc.captures.scale import NARROWEST, WIDEST, Scale, signed_width
from tiadc.captures.source import Numbers, Source, Survey, from_columns, survey
from tiadc.captures.volts import fraction_scale
from tiadc.errors import InputError


def read_capture(
    path: str | os.PathLike[str] | Numbers,
    *,
    column: str | int | Sequence[str | int] | None = None,
    bits: int | None = None,
    radix: str | int | None = None,
    dtype: str | None = None,
    channels: int | None = None,
    fs: float | None = None,
    coding: str | None = None,
    justify: str | None = None,
    decimal: str | None = None,
    skip: int = 0,
    lanes: int | None = None,
    default_bits: int | None = None,
    order: str | Sequence[int] | None = None,
    byte_order: str | None = None,
    bit_order: str | None = None,
    valid: str | Sequence[str | int] | None = None,
    recording: str | None = None,
) -> Capture:
    """Read a record of samples, or raise an `InputError` that names the option which would settle it.

    The keywords are the command line's options. `default_bits` is a spec's `adc.bits`: the codes must fit
    it, and it stands in for `bits`. With neither, the width is inferred. Every sample is checked here, so
    a capture that is returned reads to its end. An array in place of the path is read as its .npy file is.
    """
    request = Request(
        column=listed(column),
        bits=bits,
        radix=spelling("radix", radix, RADIXES),
        dtype=dtype,
        channels=channels,
        fs=fs,
        coding=spelling("coding", coding, CODINGS),
        justify=spelling("justify", justify, SIDES),
        decimal=spelling("decimal", decimal, DECIMAL_MARKS),
        skip=skip,
        lanes=lanes,
        default_bits=default_bits,
        order=sample_order(listed(order)),
        byte_order=spelling("byte-order", byte_order, BYTE_ORDERS),
        bit_order=spelling("bit-order", bit_order, BIT_ORDERS),
        valid=listed(valid),
        recording=recording,
    )
    array, path = (path, "the array") if isinstance(path, np.ndarray) else (None, path)
    try:
        with np.errstate(all="ignore"):  # damaged numbers are named in an error instead
            source = open_source(Path(path), request) if array is None else read_array(array, request)
            return _read(Path(path), source, request)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}. Check the path.") from None
    except MemoryError:
        raise InputError(
            f"{path}: there is not enough memory to read it. "
            "Cut it, or save it as .npy or raw binary, which are read in pieces."
        ) from None


def _read(path: Path, source: Source, request: Request) -> Capture:
    if source.columns > 1 and source.columns % (request.channels or 1):
        raise InputError(
            f"{source.columns} columns cannot be {request.channels} channels. Check --column and --channels."
        )
    source, seen, scale = _decode_apart(source, request) if source.parts else _decode(source, request)
    bits, width_note = _width(source, seen, scale, request)
    fs, rate_notes = settle_rate(source, request.fs)
    notes = [*source.notes, *judge(source, scale.values), *scale.notes]
    if not scale.on_grid:
        notes.append("The core takes them rounded to whole codes; measurements keep the fractions.")
    if bits > WIDEST and source.bit_patterns and not (request.lanes or request.bits):
        notes.append(
            f"Warning: few converters have {bits} bits. If a word holds several samples, give --lanes."
        )
    notes += [width_note, *rate_notes]
    channels = request.channels or (source.columns if source.columns > 1 else None)
    return Capture(path, bits, fs, channels, tuple(notes), source, scale)


def _decode(source: Source, request: Request) -> tuple[Source, Survey, Scale]:
    source = in_time_order(in_bit_order(unpack(source, request), request), request)
    seen = survey(source)
    find_scale = integer_scale if seen.whole and request.coding != VOLTS else fraction_scale
    return source, seen, find_scale(source, seen, request)


def _decode_apart(source: Source, request: Request) -> tuple[Source, Survey, Scale]:
    """Turn each column into codes by its own radix and width, and only then interleave them."""
    alone = replace(request, order=None)
    parts, _, scales = zip(*(_decode(replace(part, notes=[]), alone) for part in source.parts), strict=True)
    notes = [note for each in (*parts, *scales) for note in each.notes]
    shared = replace(scales[0], notes=tuple(dict.fromkeys(notes)))
    alike = (
        len({(replace(scale, notes=()), part.word_bits) for part, scale in zip(parts, scales, strict=True)})
        == 1
    )
    codes = from_columns(
        [
            part.read(0, part.length) if alike else scale.values(part.read(0, part.length))
            for part, scale in zip(parts, scales, strict=True)
        ]
    )
    joint = Scale(
        max(scale.bits for scale in scales),
        whole=False,
        on_grid=all(scale.on_grid for scale in scales),
        notes=("Each column was decoded by its own radix and width.", *dict.fromkeys(notes)),
    )
    source = replace(source, length=codes.length, read=codes.read, lanes=parts[0].lanes, parts=[])
    source = in_time_order(replace(source, word_bits=parts[0].word_bits if alike else None), request)
    return source, survey(source), shared if alike else joint


def _width(source: Source, seen: Survey, scale: Scale, request: Request) -> tuple[int, str]:
    """The capture's width and where it came from. Refuses codes that do not fit."""
    pieces = source.pieces() if scale.sign_bits else [np.array([seen.low, seen.high])]
    needed = max(signed_width(values.min(), values.max()) for values in map(scale.values, pieces))
    limit = min(request.bits or MAX_BITS, request.default_bits or MAX_BITS)
    if needed > limit:
        raise _misfit(source, seen, scale, request, limit, needed)
    if request.bits and request.bits == limit:
        return limit, f"Width: {limit} bits, from --bits."
    if request.default_bits:
        return limit, f"Width: {limit} bits, from adc.bits; the codes use {needed}."
    if max(needed, NARROWEST) <= scale.bits <= WIDEST:
        origin = "that of the file's words" if scale.on_grid else "chosen to lose little"
        return scale.bits, f"Width: {scale.bits} bits, {origin} (--bits)."
    bits = max(needed, NARROWEST)
    return bits, f"Width: {bits} bits, the narrowest converter that holds the codes (--bits)."


def _misfit(
    source: Source, seen: Survey, scale: Scale, request: Request, limit: int, need: int
) -> InputError:
    top = 2 ** (limit - 1)
    found = source.first(lambda x: np.abs(np.rint(scale.values(x)) + 0.5) > top)
    position, number = found or (0, seen.high)
    code = np.rint(scale.values(np.array([number]))[0])
    value = f"{number:.12g}" + ("" if code == np.rint(number) else f" (code {code:.12g})")
    if need > MAX_BITS:
        cure = "Check --column, --lanes, --radix and --dtype, or give --coding volts to scale the record."
    elif limit == request.default_bits:
        cure = (
            f"The record needs {need} bits: give --set adc.bits={need}, "
            "or say how it is stored with --bits and --coding."
            if need <= WIDEST
            else f"The record needs {need} bits, more than adc.bits can be: check --bits and --coding."
        )
    else:
        cure = f"Give --bits {need}, or say how it is stored with --coding."
    return InputError(
        f"sample {position} is {value}, which does not fit {limit} bits ({-top} to {top - 1}). {cure}"
    )
