"""A vector set as a folder: a `.hex` file for each port, and a manifest."""

import hashlib
from pathlib import Path

from tiadc.errors import InputError, SpecError
from tiadc.spec import Spec
from tiadc.spec.interfaces import Port, block_interfaces, core_interface
from tiadc.support.arrays import Ints
from tiadc.support.files import STAGE_PATTERN, replacing, write_text
from tiadc.vectors import hexfile
from tiadc.vectors.bus import BUS_SET, bus_interface
from tiadc.vectors.hexfile import Columns
from tiadc.vectors.manifest import FILE_NAME, Coefficients, Layout, Manifest, Signal, Word, read_manifest
from tiadc.vectors.sets import VectorSet


class DamagedSet(InputError):
    """A set's files are not the ones that its manifest describes."""


def _coefficients(spec: Spec) -> Coefficients:
    return Coefficients(word=Word.of(spec.frame.table_format), table=spec.frame.table.tolist())


def write_set(vectors: VectorSet, directory: Path) -> Path:
    """Write `directory/<name>`. The manifest comes last, so a set that was cut short fails its checksums."""
    folder, interface = directory / vectors.name, vectors.interface

    def write(ports: dict[str, Port], columns: Columns) -> dict[str, Signal]:
        signals = {}
        for name, port in ports.items():
            text = hexfile.encode(columns[name], port)
            with replacing(folder / f"{name}.hex") as scratch:
                scratch.write_bytes(text)
            signals[name] = Signal(layout=Layout.of(port), sha256=hashlib.sha256(text).hexdigest())
        return signals

    manifest = Manifest(
        name=vectors.name,
        purpose=vectors.purpose,
        block=interface.name,
        module=vectors.module,
        seed=vectors.seed,
        beats=vectors.beats,
        latency_beats=interface.latency,
        latency_samples=vectors.spec.latency if interface.block == "core" else None,
        inputs=write(interface.inputs, vectors.inputs),
        outputs=write(interface.outputs, vectors.outputs),
        spec=vectors.spec.to_dict(),
        coefficients=_coefficients(vectors.spec),
    )
    write_text(folder / FILE_NAME, manifest.text())
    return folder


def find_sets(directory: Path) -> list[Path]:
    """The folder itself if it is a set, and the sets anywhere below it."""
    if not directory.is_dir():
        raise InputError(f"{directory} is not a folder. Give one that `tiadc vectors` wrote.")
    found = sorted(
        path.parent
        for path in directory.rglob(FILE_NAME)
        # What a killed command left half made is no set.
        if not any(folder.match(STAGE_PATTERN) for folder in path.relative_to(directory).parents)
    )
    if not found:
        raise InputError(
            f"{directory} holds no {FILE_NAME}, so no vector set. Export some with `tiadc vectors`."
        )
    return found


def read_set(folder: Path) -> VectorSet:
    """Raises `DamagedSet` unless every file, port and coefficient is as the manifest says."""
    manifest = read_manifest(folder)
    try:
        spec = Spec.from_dict(manifest.spec)
    except SpecError as error:
        raise InputError(f"{folder / FILE_NAME}: {error}") from None
    cores = {"core": core_interface(spec), BUS_SET: bus_interface(spec)}
    interface = (block_interfaces(spec) | cores).get(manifest.block)
    if interface is None or interface.latency != manifest.latency_beats:
        raise DamagedSet(f"{folder}: its spec has no block {manifest.block} of that latency.")
    if manifest.coefficients != _coefficients(spec):
        raise DamagedSet(
            f"{folder}: the coefficient table in {FILE_NAME} is not the one that its spec gives."
        )

    def read(ports: dict[str, Port], signals: dict[str, Signal]) -> Columns:
        if {name: each.layout for name, each in signals.items()} != {
            n: Layout.of(p) for n, p in ports.items()
        }:
            raise DamagedSet(f"{folder}: the ports in {FILE_NAME} are not the ones that its spec gives.")
        return {
            name: _read_column(folder / f"{name}.hex", port, signals[name], manifest.beats)
            for name, port in ports.items()
        }

    inputs, outputs = read(interface.inputs, manifest.inputs), read(interface.outputs, manifest.outputs)
    return VectorSet(manifest.name, manifest.purpose, spec, interface, manifest.seed, inputs, outputs)


def _read_column(path: Path, port: Port, signal: Signal, beats: int) -> Ints:
    if not path.is_file():
        raise DamagedSet(f"{path} is missing. Export the set again.")
    text = path.read_bytes().replace(b"\r\n", b"\n")  # as Git may check it out on Windows
    if hashlib.sha256(text).hexdigest() != signal.sha256:
        raise DamagedSet(f"{path} does not match its checksum. Export the set again.")
    try:
        return hexfile.decode(text, port, beats)
    except InputError as error:
        raise DamagedSet(f"{path} is damaged: {error}.") from None
