"""Tells formats apart, by their content where they mark it and else by their name."""

import gzip
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tiadc.captures import binary, containers, matlab
from tiadc.captures.lines import refuse_oversize
from tiadc.captures.request import Request
from tiadc.captures.sigmf_file import read_sigmf
from tiadc.captures.source import Source
from tiadc.captures.text import read_text
from tiadc.captures.wav import read_wav
from tiadc.errors import InputError, TiadcError

_RAW_SUFFIXES = (".bin", ".raw")
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\x89HDF": "an HDF5 file",
    b"TDSm": "a LabVIEW TDMS file",
}


def open_source(path: Path, request: Request) -> Source:
    if path.is_dir():
        raise InputError("it is a folder. Give the name of a file.")
    if path.exists() and not path.is_file():  # a pipe, which can be read only once
        if request.dtype:
            raise InputError("raw binary is read twice, which a pipe cannot be. Save it to a file.")
        with path.open("rb") as stream:
            return read_text(stream, path.suffix, request)
    with path.open("rb") as stream:
        head = stream.read(128)
    if not head:
        raise InputError("the file is empty. Save the capture again.")
    if head.startswith(b"\x93NUMPY"):
        with _damaged("NumPy"):
            return binary.read_npy(path, request)
    if head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE":
        with _damaged("WAV"):
            return read_wav(path, request)
    if matlab.is_mat(head):
        with _damaged("MATLAB"):
            return matlab.read_mat(path, head, request)
    if request.dtype and path.suffix != ".sigmf-meta":
        return binary.read_raw(path, request)
    if any(suffix.startswith(".sigmf") for suffix in path.suffixes[-2:]):
        with _damaged("SigMF"):
            return read_sigmf(path, request)
    return _open_unmarked(path, head, request)


def _open_unmarked(path: Path, head: bytes, request: Request) -> Source:
    suffix = path.suffix.lower()
    if head.startswith(b"PK\x03\x04"):
        with _damaged("zip"), zipfile.ZipFile(path) as archive:
            return containers.read_zip(archive, request)
    if head.startswith(b"\x1f\x8b\x08"):
        with _damaged("gzip"), gzip.open(path) as stream:
            return read_text(stream, Path(path.stem).suffix, request)
    for magic, kind in _FOREIGN.items():
        if head.startswith(magic):
            raise InputError(f"it is {kind}. Export the samples as CSV or .npy.")
    if suffix == ".mat":  # version 4 has no mark
        with _damaged("MATLAB"):
            return matlab.read_mat(path, head, request)
    if suffix in (".npy", ".wav", ".ila"):
        raise InputError(f"it does not begin as a {suffix} file does. Save it again, or correct its name.")
    if suffix in _RAW_SUFFIXES and not head.isascii():
        raise InputError(binary.NEEDS_DTYPE)
    refuse_oversize(path.stat().st_size)
    with path.open("rb") as stream:
        return read_text(stream, suffix, request)


@contextmanager
def _damaged(kind: str) -> Iterator[None]:
    """Libraries raise all manner of errors on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (TiadcError, MemoryError):
        raise
    except Exception as error:
        reason = (str(error).strip() or type(error).__name__).splitlines()[0][:200].rstrip(".")
        raise InputError(f"this {kind} file cannot be read ({reason}). Save it again.") from None
