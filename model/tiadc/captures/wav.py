"""WAV files. The standard library reads no floats, and SciPy neither gives the valid bits nor streams 24."""

import struct
from pathlib import Path

import numpy as np

from tiadc.captures.binary import CUT_SHORT, Rows, file_rows, matrix_source
from tiadc.captures.request import OFFSET_BINARY, TWOS_COMPLEMENT, Request
from tiadc.captures.source import Numbers, Rate, Source
from tiadc.errors import InputError

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_SIZES = {_PCM: (1, 2, 3, 4), _FLOAT: (4, 8)}
_MOST_CHUNKS = 1000


def read_wav(path: Path, request: Request) -> Source:
    """Bytes are unsigned and wider words signed, and the valid bits are the highest ones."""
    order, chunks, offset, size = _find_data(path)
    form = chunks[b"fmt "]
    tag, width, rate, _, frame, valid = struct.unpack_from(f"{order}HHIIHH", form)
    if tag == _EXTENSIBLE:
        stated, _, tag = struct.unpack_from(f"{order}HII", form, 18)
        valid = stated or valid
    if tag not in _SIZES:
        raise InputError("this WAV file is compressed. Save it as PCM.")
    sample = frame // max(width, 1)
    if sample not in _SIZES[tag] or sample * width != frame or not 2 <= valid <= 8 * sample:
        raise InputError(
            f"its header puts {width} sample(s) of {valid} bits in {frame} byte(s), "
            "which is no PCM of up to 32 bits and no float. Save it again."
        )
    if sample == 3:
        rows = _three_byte_rows(file_rows(path, offset, np.dtype("u1"), frame), order)
    else:
        kind = "f" if tag == _FLOAT else "u" if sample == 1 else "i"
        rows = file_rows(path, offset, np.dtype(f"{order}{kind}{sample}"), width)
    source = matrix_source(rows, (size // frame, width), request, timed=False)
    source.rates, source.coding = [Rate(rate)], OFFSET_BINARY if sample == 1 else TWOS_COMPLEMENT
    if tag == _FLOAT:
        source.notes.insert(0, f"WAV, {8 * sample}-bit floats.")
    else:
        source.notes.insert(0, f"WAV, {valid}-bit PCM.")
        source.word_bits, source.valid_bits = 8 * sample, valid
    return source


def _find_data(path: Path) -> tuple[str, dict[bytes, bytes], int, int]:
    """The byte order, the start of each chunk before the samples, and the samples' offset and size."""
    chunks: dict[bytes, bytes] = {}
    with path.open("rb") as stream:
        order = ">" if stream.read(12).startswith(b"RIFX") else "<"
        for _ in range(_MOST_CHUNKS):
            name, size = struct.unpack(f"{order}4sI", stream.read(8))
            offset = stream.tell()
            if name == b"data":
                break
            chunks[name] = stream.read(min(size, 64))
            stream.seek(offset + size + size % 2)
    if name != b"data" or b"fmt " not in chunks:
        raise InputError("this WAV file has no 'fmt ' chunk with a 'data' chunk after it. Save it again.")
    present = path.stat().st_size - offset
    if size == 0xFFFFFFFF:  # RF64, or a recorder that never came back to write the length
        size = struct.unpack_from("<Q", chunks[b"ds64"], 8)[0] if b"ds64" in chunks else present
    if size > present:
        raise InputError(CUT_SHORT)
    return order, chunks, offset, size


def _three_byte_rows(octets: Rows, order: str) -> Rows:
    def rows(start: int, stop: int) -> Numbers:
        parts = octets(start, stop).reshape(stop - start, -1, 3).astype(np.int32)
        low, middle, high = np.moveaxis(parts if order == "<" else parts[..., ::-1], -1, 0)
        samples: Numbers = ((low << 8) | (middle << 16) | (high << 24)) >> 8
        return samples

    return rows
