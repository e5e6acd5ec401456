"""SigMF recordings. The library's reader rounds samples to float32, and mixes an archive's recordings."""

import hashlib
import io
import re
import tarfile
import zipfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import pairwise
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

import numpy as np

from tiadc.captures.binary import CUT_SHORT, check_type, file_rows, matrix_source
from tiadc.captures.request import OFFSET_BINARY, TWOS_COMPLEMENT, Request
from tiadc.captures.source import Rate, Source
from tiadc.captures.variables import refuse_too_large
from tiadc.errors import InputError
from tiadc.support.documents import parse_json

METADATA_LIMIT = 64 << 20

_VERSION = 1
_META, _DATA = ".sigmf-meta", ".sigmf-data"
_DATATYPE = re.compile(r"[rc](?:(?:f32|f64|i32|i16|u32|u16)_[lb]e|[iu]8(?:_[lb]e)?)")


class _Member(NamedTuple):
    """A file of a recording, alone or in an archive."""

    size: int
    open: Callable[[], IO[bytes] | None]
    place: tuple[Path, int] | None = None  # a file and an offset, unless it is compressed

    def read(self) -> bytes:
        with self.open() or io.BytesIO() as stream:
            return stream.read(self.size)


def read_sigmf(path: Path, request: Request) -> Source:
    if path.suffix == ".sigmf-collection":
        raise InputError("it is a SigMF collection. Give one of its recordings.")
    if path.suffix in (_META, _DATA):
        name = PurePosixPath(path.name).with_suffix(_META)
        return _recording(name, lambda name: _loose(path.with_name(name.name)), request)
    with ExitStack() as stack:
        members = _members(path, stack)
        source = _recording(name := _choose(list(members), request.recording), members.get, request)
    source.notes.insert(0, f"Took the recording {name.stem!r} from the archive.")
    return source


def _loose(path: Path) -> _Member | None:
    return _Member(path.stat().st_size, lambda: path.open("rb"), (path, 0)) if path.is_file() else None


def _members(path: Path, stack: ExitStack) -> dict[PurePosixPath, _Member]:
    with path.open("rb") as stream:
        head = stream.read(6)
    if head.startswith(b"PK\x03\x04"):
        zipped = stack.enter_context(zipfile.ZipFile(path))
        return {
            PurePosixPath(each.filename): _Member(each.file_size, partial(zipped.open, each))
            for each in zipped.infolist()
        }
    archive = stack.enter_context(tarfile.open(path))  # noqa: SIM115
    plain = isinstance(archive.fileobj, io.BufferedReader)
    members, total = {}, 0
    for each in archive:
        if not plain:  # to reach the next member is to unpack this one
            refuse_too_large(total := total + each.size)
        if each.isfile():
            place = (path, each.offset_data) if plain and not each.issparse() else None
            members[PurePosixPath(each.name)] = _Member(each.size, partial(archive.extractfile, each), place)
    return members


def _choose(names: Sequence[PurePosixPath], wanted: str | None) -> PurePosixPath:
    metas = [name for name in names if name.suffix == _META and not name.name.startswith("._")]
    if not metas:
        raise InputError(f"this SigMF archive has no {_META} file. Save it again.")
    labels = [str(name.with_suffix("")) for name in metas]
    found = [name for name, label in zip(metas, labels, strict=True) if wanted == label]
    found = found or [name for name in metas if wanted in (None, name.stem)]
    if len(found) != 1:
        listed = ", ".join(labels[:12]) + " and more" * (len(labels) > 12)
        raise InputError(f"it holds {len(metas)} recording(s). Give --recording one of: {listed}.")
    return found[0]


def _recording(
    name: PurePosixPath, find: Callable[[PurePosixPath], _Member | None], request: Request
) -> Source:
    about, segments = _metadata(find(name))
    dtype = _sample_type(about)
    dataset = str(about.get("core:dataset") or name.stem + _DATA)
    if re.search(r"[/\\]", dataset):
        raise InputError(f"core:dataset is {dataset!r}, but may only be a file's name. Correct the metadata.")
    if (data := find(name.with_name(dataset))) is None:
        raise InputError(f"its {dataset} file is missing. Put that beside it.")
    notes = _check_segments(segments)
    header = _count(segments[0], "core:header_bytes", 0) if segments else 0
    width = _count(about, "core:num_channels", 1)
    count, spare = divmod(
        data.size - header - _count(about, "core:trailing_bytes", 0), dtype.itemsize * width
    )
    if spare or count < 0:
        raise InputError(CUT_SHORT)
    if data.place:
        rows = file_rows(data.place[0], data.place[1] + header, dtype, width)
    else:
        refuse_too_large(data.size)
        whole = np.frombuffer(data.read(), dtype, count * width, header).reshape(count, width)

        def rows(start: int, stop: int) -> Any:
            return whole[start:stop]

    _check_hash(data, about.get("core:sha512"))
    source = matrix_source(rows, (count, width), request, timed=False)
    source.notes = [f"SigMF, {about['core:datatype']}.", *source.notes, *notes]
    source.coding = OFFSET_BINARY if dtype.kind == "u" else TWOS_COMPLEMENT
    source.rates = [Rate(float(about.get("core:sample_rate") or 0))]
    return source


def _metadata(meta: _Member | None) -> tuple[Mapping[str, Any], Sequence[Mapping[str, Any]]]:
    if meta is None:
        raise InputError(f"its {_META} file is missing. Put that beside it, or give --dtype.")
    if meta.size > METADATA_LIMIT:
        raise InputError(
            f"SigMF metadata is limited to {METADATA_LIMIT >> 20} MiB. Take out the annotations."
        )
    match parse_json(meta.read()):
        case {"global": dict(about)} as document:
            segments = document.get("captures") or []
        case _:
            raise InputError('its metadata has no "global" object. Save it again.')
    version = str(about.get("core:version") or _VERSION)
    if int(re.split(r"\D", version)[0]) > _VERSION:
        raise InputError(f"it is SigMF {version}, newer than version {_VERSION}. Give --dtype.")
    extensions = about.get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else ():
        if extension.get("optional") is False:
            raise InputError(
                f"it cannot be read without the SigMF extension {extension.get('name')!r}. "
                "If its samples are plain, give the dataset file with --dtype."
            )
    return about, segments


def _sample_type(about: Mapping[str, Any]) -> np.dtype[Any]:
    from sigmf.sigmffile import dtype_info

    datatype = about.get("core:datatype")
    if not isinstance(datatype, str) or not _DATATYPE.fullmatch(datatype):
        raise InputError(
            f"core:datatype is {datatype!r}, which SigMF does not define. Write it like ri16_le."
        )
    kind = dtype_info(datatype)
    dtype = np.dtype(complex if kind["is_complex"] else kind["sample_dtype"])
    check_type(dtype)
    return dtype


def _count(fields: Mapping[str, Any], key: str, least: int) -> int:
    value = fields.get(key, least)
    if not isinstance(value, int | float) or value < least or value % 1:
        raise InputError(
            f"{key} is {value!r}, but must be a whole number from {least}. Correct the metadata."
        )
    return int(value)


def _check_hash(data: _Member, stated: Any) -> None:
    if not stated:
        return
    with data.open() or io.BytesIO() as stream:
        digest = hashlib.sha512()
        while piece := stream.read(1 << 20):
            digest.update(piece)
    if digest.hexdigest() != str(stated).lower():
        raise InputError("its samples do not match the hash in core:sha512. Copy or save it again.")


def _check_segments(segments: Sequence[Mapping[str, Any]]) -> list[str]:
    if any(segment.get("core:header_bytes") for segment in segments[1:]):
        raise InputError("headers interrupt its samples. Save one capture segment.")
    # Each segment's start in the file, and in the stream that the instrument saw.
    starts = [
        (start := segment.get("core:sample_start", 0), segment.get("core:global_index", start))
        for segment in segments
    ]
    for (before, seen_before), (after, seen_after) in pairwise(starts):
        if lost := (seen_after - seen_before) - (after - before):
            raise InputError(
                f"core:global_index shows {abs(lost)} sample(s) {'lost' if lost > 0 else 'repeated'} before "
                f"sample {after}, which can swap the channels. Cut the record there."
            )
    return [f"Its {len(segments)} capture segments were taken as one unbroken record."] * (len(segments) > 1)
