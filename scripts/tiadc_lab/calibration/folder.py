"""Calibrates a capture of any length, and writes the results into a folder."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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
from tiadc.replay import Replay
from tiadc.spec import Spec
from tiadc.spec.keys import Adc
from tiadc.spec.sources import FORMAT_VERSION, flatten, nest
from tiadc.support.arrays import Floats, Ints
from tiadc.support.files import replacing, scratch_directory, write_text
from tiadc.support.ledger import delivering
from tiadc_lab.analysis.measurement import MAX_SAMPLES
from tiadc_lab.analysis.record_checks import Caution, reading_warnings
from tiadc_lab.calibration import ends
from tiadc_lab.calibration.bus import bus_keys
from tiadc_lab.calibration.delivery import Delivery
from tiadc_lab.calibration.page import write_report
from tiadc_lab.calibration.plan import NEGLIGIBLE_DB
from tiadc_lab.calibration.procedure import calibrate
from tiadc_lab.calibration.result import Calibration
from tiadc_lab.calibration.verification import choose_simulator, verify
from tiadc_lab.run.recording import WARNINGS
from tiadc_rtl.export.delivery import stage_core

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
    directory: Path | None,
    *,
    others: Sequence[Capture] = (),
    zone: int = 1,
    settings: Mapping[str, Any] | None = None,
    prime: bool = True,
    check: bool = False,
    simulator: str | None = None,
    progress: Callable[[str], object] = lambda line: None,
) -> Delivery:
    """Write the files of docs/calibrate.md, or nothing without a `directory`.

    `others` are more records of the same converter. With `check`, also run the Verilog on the first.
    """
    captures, settings = (capture, *others), settings or {}
    _check_inputs(captures, directory)
    simulator = choose_simulator(simulator, len(capture)) if check else None
    channels = next((each.channels for each in captures if each.channels), 2)
    first, *rest = (next(each.chunks(MAX_SAMPLES)) for each in captures)
    progress(f"Fitting a core to the record{'s' * bool(others)}.")
    result = calibrate(
        first,
        capture.bits,
        channels=channels,
        others=rest,
        zone=zone,
        fs=capture.fs,
        settings=settings,
        prime=prime,
        bus=bus_keys(capture, channels),
    )
    doubts = [warning for each in captures for warning in reading_warnings(each)]
    result = replace(result, warnings=(*doubts, *result.warnings, *_rounding(capture, result)))
    delivery = Delivery(capture, result, {}, None)
    if directory is None and simulator is None:
        return delivery

    with scratch_directory("calibrate") if directory is None else delivering(directory, _OWNER) as stage:
        delivery = _stage(delivery, stage, settings, progress)
        if simulator:
            outcome = verify(
                delivery.calibration.spec, capture, delivery.files, stage / "verify", simulator, progress
            )
            failures = tuple(each.replace(str(stage), str(directory or "")) for each in outcome.failures)
            delivery = replace(delivery, verification=replace(outcome, failures=failures))
        if directory is None:
            return replace(delivery, files={})
        write_report(delivery, delivery.files["report"])
    return replace(
        delivery, files={role: directory / path.relative_to(stage) for role, path in delivery.files.items()}
    )


def _check_inputs(captures: Sequence[Capture], directory: Path | None) -> None:
    outputs = [path for name in _NAMES.values() if directory and (path := directory / name).exists()]
    first = captures[0]
    for each in captures:
        if each.path.exists() and any(path.samefile(each.path) for path in outputs):
            raise InputError(f"{each.path} is the input, and would be overwritten. Choose another folder.")
        if each.bits > first.bits:
            raise InputError(
                f"{each.path} was read as {each.bits} bits, and {first.path} as {first.bits}. "
                "Give the converter's width with --bits."
            )
    for what, option, values in (
        ("numbers of channels", "--channels", {each.channels for each in captures if each.channels}),
        ("sample rates", "--fs", {float(f"{each.fs:.4g}") for each in captures if each.fs}),
    ):
        if len(values) > 1:
            listed = " and ".join(f"{value:g}" for value in sorted(values))
            raise InputError(
                f"the records state different {what}: {listed}. "
                f"Give records of one converter at one rate, or overrule them with {option}."
            )


def _stage(
    delivery: Delivery, stage: Path, settings: Mapping[str, Any], progress: Callable[[str], object]
) -> Delivery:
    """Write all but the report."""
    result, files = delivery.calibration, {role: stage / name for role, name in _NAMES.items()}
    if Flag.SATURATED in _write_samples(delivery.capture, result, files):
        result = replace(result, warnings=(*result.warnings, Caution("saturated", WARNINGS[Flag.SATURATED])))
    write_text(files["spec"], _spec_file(result.spec, settings))
    write_text(files["preload"], json.dumps(result.preload(), indent=2) + "\n")
    progress("Writing the core.")
    files["verilog"] = stage_core(result.spec, stage / "core")["verilog"]
    return replace(delivery, calibration=result, files=files)


def _write_samples(capture: Capture, result: Calibration, files: dict[str, Path]) -> Flag:
    """Stream the capture through the core, and return the core's last flags."""
    margin, length = result.primed, len(capture)
    with (
        _array_file(files["stimulus"], "<i4", length + 2 * margin) as save_codes,
        _array_file(files["corrected"], "<f8", length) as save_values,
    ):
        codes = map(save_codes, _stimulus(capture.chunks(), result.records.codes, margin, result.spec.adc))
        position = -margin
        for values, outcome in Replay(result.spec, length + 2 * margin).run(lambda: codes):  # noqa: B007
            save_values(values[max(-position, 0) : max(length - position, 0)])
            position += len(values)
    return outcome.flags


def _stimulus(chunks: Iterable[Ints], head: Ints, margin: int, adc: Adc) -> Iterator[Ints]:
    yield ends.lead_in(head, margin, adc)
    recent = head[:0]
    for chunk in chunks:
        recent = np.concatenate([recent, chunk[-ends.HISTORY :]])[-ends.HISTORY :]
        yield chunk
    yield ends.continuation(recent, margin, adc)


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
    keys = flatten(spec.to_dict())
    following = {key: "auto" for key in ("stream.latency", "loop.delay") if key in keys.keys() - settings}
    return tomli_w.dumps({"format_version": FORMAT_VERSION, **nest(keys | following)})
