"""Reads the sample rates that a file states, and compares them. One that reads two ways is not stated."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise

from tiadc.captures.header import Row, seconds_in
from tiadc.captures.source import Rate, Source

_MULTIPLES = {"": 1.0, "k": 1e3, "kilo": 1e3, "m": 1e6, "mega": 1e6, "g": 1e9, "giga": 1e9}
_HERTZ = re.compile(r"(kilo|mega|giga|[kmg]?)(?:hz|hertz|(?:sa?|samples?)(?:/|per)s(?:ec(?:ond)?)?|sps)?")
_VALUE = r"(?:[ _\t]*[(\[]?(?P<early>[a-zµμ/]{1,14})[)\]]?)??(?P<gap>[\s:=,]+)\+?(?P<rest>\.?\d.*)"
_INTERVAL = re.compile(
    r"^\W*(?P<key>sampl\w+[ _\t]?(?:interval|period)|delta[ _][xt]|x?inc(?:rement)?|tinterval|dt|ts)"
    + _VALUE,
    re.IGNORECASE,
)
_RATE = re.compile(r"\b(?P<key>sampl\w+[ _\t]?(?:rate|freq(?:uency)?)|fs)" + _VALUE, re.IGNORECASE)
_QUANTITY = re.compile(
    r"(?P<digits>\.?\d+(?:[.,'’_ ]\d+)*)\.?(?P<exponent>e[+-]?\d+)?"
    r"(?P<space>\s*)[(\[]?(?P<unit>(?:[a-zµμ/]|(?<=s)\sper\s)*)(?P<after>.?)"
)
_SPLIT = re.compile(r"(\d+(?:\.\d{3})*)((?:\t\d[\d.]*)+)(e[+-]?\d+)?(\s*[a-zµμ]?)")
_GROUPED = re.compile(
    r"[1-9]\d{0,2}(?P<mark>[.,'’_ ])\d{3}(?:(?P=mark)\d{3})*(?P<fraction>(?!(?P=mark))[.,]\d+)?"
)


def stated_rates(rows: Sequence[Row], *, decimal_comma: bool = False) -> list[Rate]:
    """Each comes from a key with its value beside it or, as Rigol has it, beneath it."""
    lines = ["\t".join(row) for row in rows]
    for row, below in pairwise(rows):
        lines += [
            f"{key}\t{value}" for key, value in zip(row, below, strict=False) if key.lower() == "increment"
        ]
    rates = []
    for line in lines:
        # Above a single column, nothing has split the header into cells.
        line = re.sub("[;|]", "\t", line[:300].replace('"', ""))
        if match := _INTERVAL.search(line) or _RATE.search(line):
            rate = _rate(match, decimal_comma)
            if rate not in (0, 1):  # 1 is what programs write when they do not know
                rates.append(Rate(rate, f"the file's {' '.join(match['key'].split())!r}"))
    return rates


def settle_rate(source: Source, given: float | None) -> tuple[float | None, list[str]]:
    """The whole converter's rate, and sentences that say where it came from and what disagrees."""
    count = source.columns * source.lanes
    rates = [rate for rate in source.rates if 0 < rate.hertz < math.inf]
    clocks = [rate.hertz * count for rate in rates if rate.of_rows and count > 1]
    # A header that gives a clock's rate times the samples in a row meant the whole converter.
    stated = [
        (rate.hertz, rate.origin)
        if any(_agree(rate.hertz, clock) for clock in clocks)
        else (rate.hertz * count, rate.origin + f", at {count} samples a row" * (count > 1))
        for rate in rates
    ]
    if not given and not stated:
        return None, ["Sample rate: not stated (--fs)."]
    fs = given or float(f"{stated[0][0]:.12g}")
    other = next((f"{origin} gives {_hertz(rate)}" for rate, origin in stated if not _agree(rate, fs)), "")
    if given:
        return fs, [f"Sample rate: {_hertz(fs)}, from --fs{f', though {other}' if other else ''}."]
    notes = [f"Sample rate: {_hertz(fs)}, from {stated[0][1]} (--fs)."]
    if other:
        notes.append(
            f"Warning: {stated[0][1]} gives {_hertz(fs)}, but {other}. "
            "The first was taken; give the true rate with --fs."
        )
    return fs, notes


def _agree(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=0.005)  # a rate is often printed with three digits


def _hertz(rate: float) -> str:
    rate = float(f"{rate:.7g}")
    size, prefix = next((pair for pair in ((1e9, "G"), (1e6, "M"), (1e3, "k")) if rate >= pair[0]), (1, ""))
    return f"{rate / size:.7g} {prefix}S/s"


def _rate(match: re.Match[str], decimal_comma: bool) -> float:
    """In rows a second, or 0."""
    rest = match["rest"].lower()
    quantity = _QUANTITY.match(_rejoined(rest.replace(",", "\t") if "," in match["gap"] else rest))
    if not quantity or quantity["after"] in tuple("*^×·:"):
        return 0.0
    unit = "".join((match["early"] or quantity["unit"]).lower().split())
    if match.re is _RATE:
        multiple = _HERTZ.fullmatch(unit)
        plain = bool(multiple and not multiple[1])
        number = _number(quantity, decimal_comma, whole=plain)
        return number * _MULTIPLES[multiple[1]] if multiple else 0.0
    number = _number(quantity, decimal_comma, whole=False)
    seconds = seconds_in("", unit) if unit else 1.0
    if seconds is None and "\t" in quantity["space"] and not match["early"] and number < 1e-4:
        seconds = 1.0  # the word is the next key, since no other unit needs so small a number
    return 1 / (number * seconds) if seconds and number * seconds else 0.0


def _rejoined(text: str) -> str:
    """Undo the split of 500,000 into cells. Cells that may be separate values give nothing."""
    split = _SPLIT.match(text)
    if not split or set(split[2].split()) == {split[1]}:  # the same value for each channel
        return text
    if not split[4].strip() and not re.search(r"\t0\d\d", split[2]):
        return ""
    return split[1] + split[2].replace("\t", ",") + text[split.end(2) :]


def _number(quantity: re.Match[str], decimal_comma: bool, *, whole: bool) -> float:
    """0 if its marks can be read two ways. `whole` says that a fraction is unlikely, as in hertz."""
    digits, exponent = quantity["digits"], quantity["exponent"] or ""
    grouped = _GROUPED.fullmatch(digits)
    if grouped and re.fullmatch(r"\d+[.,]\d+", digits):
        if exponent or (grouped["mark"] == ",") == decimal_comma:
            grouped = None
        elif not whole or decimal_comma:
            return 0.0
    if grouped:
        digits = digits.replace(grouped["mark"], "")
    return float(digits.replace(",", ".") + exponent) if re.fullmatch(r"\d*[.,]?\d+", digits) else 0.0
