"""Words as lines of hex digits, as `$readmemh` reads them."""

import numpy as np

from tiadc.errors import InputError
from tiadc.spec.interfaces import Port
from tiadc.support.arrays import Ints

# Each port's values, as [beat, lane]. They are plain integers, whatever the port's coding.
Columns = dict[str, Ints]

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_VALUES = np.full(256, 255, np.uint8)
_VALUES[_DIGITS] = np.arange(16)


def slots(words: Ints, port: Port) -> Ints:
    """Values as the port carries them. Only the lowest `slot_bits` of each count."""
    return (np.asarray(words, np.int64) + port.bias) << port.padding


def encode(words: Ints, port: Port) -> bytes:
    """A line for each row of [row, lane], with the first lane in the lowest bits."""
    rows, digits = len(words), -(-port.width // 4)
    octets = np.ascontiguousarray(slots(words, port), "<i8").view(np.uint8).reshape(rows, -1, 8)
    bits = np.unpackbits(octets, axis=2, count=port.slot_bits, bitorder="little").reshape(rows, -1)
    nibbles = np.pad(bits, ((0, 0), (0, 4 * digits - port.width))).reshape(rows, digits, 4)
    text = _DIGITS[np.packbits(nibbles, axis=2, bitorder="little")[:, ::-1, 0]]
    return np.column_stack([text, np.full(rows, ord("\n"), np.uint8)]).tobytes()


def decode(text: bytes, port: Port, rows: int) -> Ints:
    """The inverse of `encode`."""
    digits, slot = -(-port.width // 4), port.slot_bits
    if len(text) != rows * (digits + 1):
        raise InputError(f"it does not have {rows} lines of {digits} hex digits")
    nibbles = _VALUES[np.frombuffer(text, np.uint8).reshape(rows, -1)[:, -2::-1]]
    if np.any(nibbles > 15):
        raise InputError(f"line {np.argwhere(nibbles > 15)[0, 0] + 1} is not in lower-case hex")
    bits = np.unpackbits(nibbles[:, :, None], axis=2, count=4, bitorder="little").reshape(rows, -1)
    octets = np.packbits(bits[:, : port.width].reshape(rows, -1, slot), axis=2, bitorder="little")
    words = np.pad(octets, ((0, 0), (0, 0), (0, 8 - octets.shape[2]))).view("<i8")[:, :, 0]
    if port.format.signed and not port.bias:
        words = (words << (64 - slot)) >> (64 - slot)
    return np.asarray((words >> port.padding) - port.bias, np.int64)


def little_endian(words: Ints, port: Port) -> bytes:
    """The rows as they would lie in memory, for a port of whole bytes."""
    octets = np.ascontiguousarray(slots(words, port), "<i8").reshape(-1, 1).view(np.uint8)
    if port.slot_bits % 8 == 0:
        return octets[:, : port.slot_bits // 8].tobytes()
    bits = np.unpackbits(octets, axis=1, count=port.slot_bits, bitorder="little")
    return np.packbits(bits, bitorder="little").tobytes()


def packed(words: Ints, port: Port) -> list[int]:
    """Each row as the unsigned integer that the port carries."""
    return [int(line, 16) for line in encode(words, port).split()]


def unpacked(value: int, port: Port) -> list[int]:
    """The lanes of one such integer."""
    return list(decode(b"%0*x\n" % (-(-port.width // 4), value), port, 1)[0].tolist())
