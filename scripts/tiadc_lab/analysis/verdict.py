"""Says what limits a converter, or why the record cannot tell."""

from typing import TYPE_CHECKING

import numpy as np

from tiadc.spurs import decibels

if TYPE_CHECKING:
    from tiadc_lab.analysis.measurement import Analysis

INTERLEAVING = {"offset": "offset mismatch", "gain": "gain mismatch", "skew": "skew"}
_OTHER = {"harmonics": "harmonic distortion", "spurs": "a stray spur", "noise": "noise"}
_WORTHWHILE_DB = 0.5
_VISIBLE_LSB = 0.1  # rounding alone can read as a smaller mismatch
# With any of these, the figures describe the fault and not the converter. The likeliest root comes first.
_FAULTS = {
    "stuck_channel": "a channel carries no signal",
    "discontinuity": "the tone is not steady",
    "out_of_order": "the samples seem to be out of order",
    "implausible_mismatch": "what reads as mismatch is probably a second tone",
}
_OVERLOADS = {"clipping": "the record is clipped", "flat_tops": "the tone has flat tops"}


def fault(analysis: "Analysis") -> str | None:
    """Why the record cannot show what limits the converter, if a warning says that it cannot."""
    codes = {warning.code for warning in analysis.warnings}
    reasons = [reason for code, reason in _FAULTS.items() if code in codes]
    if analysis.likely_channels != analysis.channels:
        reasons.append(f"the record shows {analysis.likely_channels} channels and not {analysis.channels}")
    # Clipping adds harmonics and noise, so it cannot be what makes interleaving the larger part.
    if analysis.interleaving_share <= 0.5 and (analysis.tone or "clipping" in codes):
        reasons += [reason for code, reason in _OVERLOADS.items() if code in codes]
    if analysis.interleaving_share > 0.5 >= analysis.interleaving_share - analysis.doubtful_share:
        reasons.append("a harmonic lies on the largest interleaving spur")
    return reasons[0] if reasons else None


def verdict(analysis: "Analysis") -> str:
    if reason := fault(analysis):
        return f"Settle the warnings first: {reason}, so these figures cannot show what limits the converter."
    codes = {warning.code for warning in analysis.warnings}
    finding = _tone_finding(analysis) if analysis.tone else _wideband_finding(analysis)
    if "large_mismatch" in codes:
        finding = f"If the input was one tone: {finding}"
    if "clipping" in codes:
        finding = f"Settle the warnings first. Even with the clipping: {finding}"
    if "more_channels" in codes:
        finding = f"The record shows {analysis.channels} channels. {finding}"
    return finding


def _tone_finding(analysis: "Analysis") -> str:
    tone, shares, share = analysis.tone, analysis.shares, analysis.interleaving_share
    if not (tone and shares):
        return "This record cannot show whether interleaving limits the converter. Record another."
    reachable = analysis.mismatch.reachable_db
    outlook = f"Calibration could raise SNDR from {tone.sndr_db:.1f} to about {reachable:.1f} dB."
    if analysis.improvement_db < _WORTHWHILE_DB:
        outlook = f"Calibration would gain under {_WORTHWHILE_DB} dB."
    causes = INTERLEAVING if share > 0.5 else _OTHER
    cause = max(causes, key=shares.__getitem__)
    if share > 0.5:
        return f"Interleaving limits this converter, chiefly {causes[cause]}. {outlook}"
    part = f"interleaving is {100 * share:.0f} % of the error"
    if cause == "spurs" and analysis.budget and (stray := analysis.budget.stray):
        return (
            f"A stray spur limits this record, and {part}. It lies at {stray.frequency:.4f} fs and "
            f"{decibels(stray.power, tone.amplitude**2 / 2):.0f} dBc, and may come from the source. {outlook}"
        )
    if cause == "noise" and analysis.budget and not analysis.budget.flat:
        return (
            f"Noise in one part of the band limits this record, and {part}. It may be another signal, "
            f"or the source's phase noise. {outlook}"
        )
    return f"{causes[cause].capitalize()} limits this converter, and {part}. {outlook}"


def _wideband_finding(analysis: "Analysis") -> str:
    found, rms = [], analysis.values.std()
    for key, name in INTERLEAVING.items():
        values, sigmas = getattr(analysis.mismatch, key), getattr(analysis.mismatch, f"{key}_sigma")
        least = np.maximum(4 * np.array(sigmas), _VISIBLE_LSB / (1 if key == "offset" else rms or 1))
        if (np.abs(np.subtract(values, values[0])) > least).any():
            found.append(name)
    caveat = " A signal that is locked to the sample clock can show the same." if found else ""
    return (
        f"The channels' statistics show {' and '.join(found) or 'no clear mismatch'}.{caveat} "
        "Record one tone to learn what limits this converter, and what calibration could gain."
    )
