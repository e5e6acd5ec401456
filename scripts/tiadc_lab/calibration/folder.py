"""Calibrates a capture of any length, and writes the results into a folder."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from tiadc.captures import Capture
from tiadc.errors import InputError
from tiadc.flags import Flag
from tiadc.metrics import sndr
from tiadc.registers import preload_writes
from tiadc.replay import Replay
from tiadc.spec import Spec
from tiadc.spec.controls import estimate_words
from tiadc.spec.sources import FORMAT_VERSION, flatten, nest
from tiadc.support.arrays import Floats, Ints
from tiadc.support.files import replacing, write_text
from tiadc.support.ledger import delivering
from tiadc_lab.analysis.measurement import MAX_SAMPLES
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration import ends
from tiadc_lab.calibration.page import write_report
from tiadc_lab.calibration.procedure import NEGLIGIBLE_DB, Calibration, calibrate
from tiadc_lab.calibration.summary import Delivery
from tiadc_lab.calibration.verification import choose_simulator, verify
from tiadc_lab.run.recording import WARNINGS
from tiadc_rtl.export.delivery import stage_core

PRELOAD_VERSION = 1
_OWNER = "calibrate"
_NAMES = {
    "corrected": "corrected.npy",
    "stimulus": "stimulus.npy",
    "spec": "spec.toml",
    "preload": "preload.json",
    "report": "report.html",
}


def calibrate_capture(
    capture: Capture,
    directory: Path,
    *,
    zone: int = 1,
    settings: Mapping[str, Any] | None = None,
    prime: bool = True,
    check: bool = False,
    simulator: str | None = None,
    progress: Callable[[str], object] = lambda line: None,
) -> Delivery:
    """Write the files of docs/calibrate.md. With `check`, also run the Verilog on the record."""
    files = {role: directory / name for role, name in _NAMES.items()}
    if any(path.exists() and path.samefile(capture.path) for path in files.values()):
        raise InputError(f"{capture.path} is the input, and would be overwritten. Choose another folder.")
    simulator = choose_simulator(simulator, len(capture)) if check else None
    codes = next(capture.chunks(MAX_SAMPLES))
    progress("Fitting a core to the record.")
    result = calibrate(codes, capture.bits, zone=zone, fs=capture.fs, settings=settings, prime=prime)

    # Delivered before the check, so that if it stops, no earlier run's report or log vouches for these files.
    with delivering(directory, _OWNER) as stage:
        staged = {role: stage / name for role, name in _NAMES.items()}
        flags = _write_samples(capture, codes, result, staged)
        saturation = [Caution("saturated", WARNINGS[Flag.SATURATED])] if Flag.SATURATED in flags else []
        result = replace(result, warnings=(*result.warnings, *_rounding(capture, result), *saturation))
        preload = _preload(result)
        write_text(staged["spec"], _spec_file(result.spec, settings or {}))
        write_text(staged["preload"], json.dumps(preload, indent=2) + "\n")
        progress("Writing the core.")
        files["verilog"] = directory / stage_core(result.spec, stage / "core")["verilog"].relative_to(stage)
        delivery = Delivery(capture, result, files, preload, None)
        write_report(delivery, codes, staged["report"])
    if simulator:
        with delivering(directory, _OWNER, adding=True) as stage:
            paths = files["verilog"], files["stimulus"], files["corrected"], stage / "verify"
            delivery = replace(delivery, verification=verify(result.spec, *paths, simulator, progress))
            write_report(delivery, codes, stage / _NAMES["report"])
    return delivery


def _write_samples(capture: Capture, head: Ints, result: Calibration, files: dict[str, Path]) -> Flag:
    """Stream the capture through the core, and return the core's last flags."""
    margin, length = result.primed, len(capture)
    with (
        _array_file(files["stimulus"], "<i4", length + 2 * margin) as save_codes,
        _array_file(files["corrected"], "<f8", length) as save_values,
    ):
        codes = map(save_codes, _stimulus(capture.chunks(), head, margin, capture.bits))
        position = -margin
        for values, outcome in Replay(result.spec, length + 2 * margin).run(lambda: codes):  # noqa: B007
            save_values(values[max(-position, 0) : max(length - position, 0)])
            position += len(values)
    return outcome.flags


def _stimulus(chunks: Iterable[Ints], head: Ints, margin: int, bits: int) -> Iterator[Ints]:
    yield ends.lead_in(head, margin, bits)
    recent = head[:0]
    for chunk in chunks:
        recent = np.concatenate([recent, chunk[-ends.HISTORY :]])[-ends.HISTORY :]
        yield chunk
    yield ends.continuation(recent, margin, bits)


@contextmanager
def _array_file(path: Path, dtype: str, length: int) -> Iterator[Callable[[Any], Any]]:
    """Yield a function that appends a piece to a `.npy` file, and returns the piece."""
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.lib.format.write_array_header_1_0(
            file, {"descr": dtype, "fortran_order": False, "shape": (length,)}
        )

        def save(piece: Ints | Floats) -> Ints | Floats:
            file.write(np.ascontiguousarray(piece, dtype).data)
            return piece

        yield save


def _rounding(capture: Capture, result: Calibration) -> Iterator[Caution]:
    if result.figures:
        loss = sndr(capture.values(MAX_SAMPLES)) - result.figures.before.sndr_db
        if loss > NEGLIGIBLE_DB:
            yield Caution(
                "rounded",
                f"The file holds fractions of a code, and the core takes whole ones. Rounding cost "
                f"{loss:.2f} dB, which the figure before calibration includes. Give whole codes.",
            )


def _spec_file(spec: Spec, settings: Mapping[str, Any]) -> str:
    """Every key, but with the pipeline's lengths left to follow, so that taps and lanes can be changed."""
    following = {key: "auto" for key in ("stream.latency", "loop.delay") if key not in settings}
    return tomli_w.dumps({"format_version": FORMAT_VERSION, **nest(flatten(spec.to_dict()) | following)})


def _preload(result: Calibration) -> dict[str, Any]:
    spec, estimates = result.spec, result.estimates
    writes = preload_writes(spec, **estimates._asdict()) if spec.control.registers else []
    return {
        "format_version": PRELOAD_VERSION,
        "spec_hash": f"{spec.digest:08x}",
        **estimates.per_channel(),
        "ports": {f"ctl_{name}": word for name, word in estimate_words(spec, **estimates._asdict()).items()},
        "writes": [write._asdict() for write in writes],
    }
