"""Surveys one record, or several of one converter, and lines up their channels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tiadc.errors import InputError
from tiadc.support.arrays import Ints
from tiadc_lab.analysis.measurement import Analysis, analyze
from tiadc_lab.analysis.record_checks import Caution
from tiadc_lab.calibration.survey import Survey, check_length, survey

_CLEAR_PATTERN = 5  # standard deviations, for a record's offsets to tell its channels apart
_ALIKE = 0.95  # the correlation of two records' offsets


@dataclass(frozen=True, eq=False)
class Records:
    """The first is the one to correct. Each is numbered from 1, as the user gave them."""

    codes: Ints  # of the first
    analysis: Analysis
    usable: dict[int, Survey]
    warnings: tuple[Caution, ...]

    @property
    def tones(self) -> dict[int, Survey]:
        return {number: each for number, each in self.usable.items() if each.tone_only}


def survey_records(records: Sequence[Ints], bits: int, channels: int, zone: int, fs: float | None) -> Records:
    """A record that can show no mismatch is left out, with a warning, as long as another can."""

    def examine(codes: Ints) -> Analysis:
        check_length(codes)
        return analyze(codes, channels=channels, zone=zone, fs=fs, bits=bits)

    first = examine(records[0])
    if len(records) == 1:
        found = survey(records[0], first)
        return Records(records[0], first, {1: found}, (*_carried_over(first), *found.warnings))
    usable, warnings, refusals = {}, [], []
    for number, codes in enumerate(records, 1):
        notes: list[Caution] = []
        try:
            analysis = examine(codes) if number > 1 else first
            if (start := _start_of_channel_zero(analysis, first)) is None:
                message = "Its offsets are unlike the first record's. Check that one converter made both."
                notes.append(Caution("records_disagree", message))
            elif start:
                message = (
                    f"By its offsets, channel 0 takes sample {start}. The samples before that were dropped."
                )
                notes.append(Caution("realigned", message))
                analysis = examine(codes := codes[start:])
            found = survey(codes, analysis)
            notes += [*_carried_over(analysis), *found.warnings]
            if found.veto:
                raise InputError(f"{found.veto}.")
            usable[number] = found
        except InputError as refusal:
            refusals.append(f"Record {number}: {refusal}")
            notes.append(Caution("left_out", f"It is left out of the fit, since {refusal}"))
        warnings += [Caution(note.code, f"Record {number}: {note.message}") for note in notes]
    if not usable:
        raise InputError(f"none of the records can show the mismatch. {' '.join(refusals)}")
    return Records(records[0], first, usable, tuple(warnings))


def _carried_over(analysis: Analysis) -> list[Caution]:
    warnings = []
    for warning in analysis.warnings:
        if warning.code == "more_channels":
            finding, _, advice = warning.message.rpartition(" Try ")
            count = "two" if analysis.channels == 2 else analysis.channels
            cure = f"The core corrects {count} channels, and leaves the other spurs. Add {advice}"
            warnings.append(Caution(warning.code, f"{finding} {cure}"))
        elif warning.code != "no_tone":
            warnings.append(warning)
    return warnings


def _start_of_channel_zero(record: Analysis, first: Analysis) -> int | None:
    """A converter does not wait for the capture to start, but its offsets show which channel is which.

    Gives 0 if they are too small to tell, and None if no start makes the two records alike.
    """
    patterns = []
    for each in (record, first):
        offsets = np.subtract(each.mismatch.offset, np.mean(each.mismatch.offset))
        if not offsets.std() > _CLEAR_PATTERN * max(each.mismatch.offset_sigma):
            return 0
        patterns.append(offsets / np.linalg.norm(offsets))
    likeness = [float(np.roll(patterns[0], -start) @ patterns[1]) for start in range(record.channels)]
    if likeness[0] > _ALIKE:
        return 0
    return int(np.argmax(likeness)) if max(likeness) > _ALIKE else None
