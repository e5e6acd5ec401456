"""`manifest.json`: everything needed to trust and to use a vector set. docs/vectors.md describes it."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, Field, ValidationError

from tiadc.errors import InputError
from tiadc.fixed import Format
from tiadc.spec.interfaces import Port
from tiadc.spec.keys import Coding, Justify
from tiadc.support.documents import parse_json

FORMAT = "tiadc-vectors"
FORMAT_VERSION = 1
FILE_NAME = "manifest.json"

Identifier = Annotated[str, Field(pattern=r"^\w+$")]


class Word(BaseModel):
    signed: bool
    bits: int
    fraction_bits: int

    @classmethod
    def of(cls, word: Format) -> "Word":
        return cls(signed=word.signed, bits=word.bits, fraction_bits=word.fraction)


class Layout(BaseModel):
    word: Word
    lanes: int
    slot_bits: int
    coding: Coding = "twos-complement"
    justify: Justify = "right"

    @classmethod
    def of(cls, port: Port) -> "Layout":
        return cls(
            word=Word.of(port.format),
            lanes=port.lanes or 1,
            slot_bits=port.slot_bits,
            coding=port.coding,
            justify=port.justify,
        )


class Signal(BaseModel):
    """The file is `<port>.hex`."""

    layout: Layout
    sha256: str


class Coefficients(BaseModel):
    word: Word
    table: list[list[int]]


class Manifest(BaseModel):
    format: str = FORMAT
    format_version: int = FORMAT_VERSION
    name: Identifier
    purpose: str
    block: Identifier
    module: str
    seed: int | None
    beats: int = Field(ge=1)
    latency_beats: int
    latency_samples: int | None  # the core's, its filters' delay included
    inputs: dict[Identifier, Signal]
    outputs: dict[Identifier, Signal]
    spec: dict[str, Any]
    coefficients: Coefficients

    def text(self) -> str:
        """JSON with each row of the table on one line."""
        spread = json.dumps(self.model_dump(), indent=2)
        return re.sub(r"\[\n[-\d\s,]+\]", lambda row: "".join(row[0].split()), spread) + "\n"


def read_manifest(folder: Path) -> Manifest:
    path = folder / FILE_NAME
    try:
        fields = parse_json(path.read_bytes())
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}. Export the set again.") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"{path} is not the manifest of a vector set. Give a folder from `tiadc vectors`.")
    if fields.get("format_version") != FORMAT_VERSION:
        version = fields.get("format_version")
        raise InputError(
            f"{path} has format_version {version!r}, but we read {FORMAT_VERSION}. Upgrade tiadc."
        )
    try:
        return Manifest.model_validate(fields)
    except ValidationError as error:
        fault = error.errors()[0]
        place = ".".join(map(str, fault["loc"]))
        raise InputError(f"{path} is damaged at {place}: {fault['msg']}. Export the set again.") from None
