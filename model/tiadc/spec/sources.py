"""From a preset's name, a TOML file and overrides to validated settings."""

import codecs
import difflib
import os
import reprlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from tiadc.errors import SpecError
from tiadc.spec.keys import AUTO, KEYS, Settings
from tiadc.spec.presets import LATER_KEYS, PRESETS
from tiadc.support.documents import parse_toml

FORMAT_VERSION = 2
MAX_FILE_BYTES = 1 << 20


def _suggestion(word: str, choices: Iterable[str], otherwise: str) -> str:
    choices = list(choices)
    same_leaf = [choice for choice in choices if choice.split(".")[-1] == word.split(".")[-1].lower()]
    near = difflib.get_close_matches(word.lower(), same_leaf or choices, 1, 0 if same_leaf else 0.6)
    return f"Did you mean {near[0]}?" if near else otherwise


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Dotted keys with plain Python values, from tables or dotted keys."""
    if not isinstance(tree, Mapping):
        raise SpecError(f'keys come as a dict, like {{"adc.bits": 12}}, not as {reprlib.repr(tree)}.')
    flat: dict[str, Any] = {}
    for name, value in tree.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[f"{prefix}{name}"] = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    return flat


def nest(flat: Mapping[str, Any]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in flat.items():
        title, _, name = key.rpartition(".")
        (tree.setdefault(title, {}) if title else tree)[name] = value
    return tree


def parse_value(text: str) -> Any:
    """A TOML value, or failing that a number as people type it, or else the bare word."""
    text = text.strip()
    try:
        return parse_toml(f"value = {text}")["value"]
    except ValueError:
        pass
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            pass
    return {"true": True, "false": False}.get(text.lower(), text)


def parse_assignment(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise SpecError(f"{text!r} is not KEY=VALUE. Write it like corrector.taps=29.")
    return key.strip(), parse_value(value)


def check_key(key: str) -> None:
    if key not in KEYS:
        raise SpecError(f"unknown key {key}. {_suggestion(key, KEYS, '`tiadc spec --keys` lists them.')}")


def read_source(source: str | os.PathLike[str]) -> dict[str, Any]:
    """The keys that a preset or a file sets."""
    if isinstance(source, str) and source in PRESETS:
        return dict(PRESETS[source])
    if not isinstance(source, str | os.PathLike):
        raise SpecError(
            f"a spec is loaded from a preset's name or a file's path, not from a {type(source).__name__}. "
            'Give keys second, as in Spec.load("paper-10", {"adc.bits": 12}), or to Spec.from_dict.'
        )
    path = Path(source)
    if not path.is_file():
        hint = _suggestion(str(source), PRESETS, f"The presets are {', '.join(PRESETS)}.")
        raise SpecError(f"{str(source)!r} is neither a preset nor a file. {hint}")
    keys = flatten(_read_toml(path))
    if not keys:
        raise SpecError(f'{path} is empty. The least spec is one line: base = "paper-10"')
    version, base = keys.pop("format_version", 1), keys.pop("base", None)
    if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
        raise SpecError(
            f"{path} has format_version {version!r}, but we read up to {FORMAT_VERSION}. Upgrade tiadc."
        )
    if base is None:
        return keys
    if not isinstance(base, str) or base not in PRESETS:
        raise SpecError(f"{path}: base = {base!r} is no preset. Choose from {', '.join(PRESETS)}.")
    return {key: value for key, value in PRESETS[base].items() if LATER_KEYS.get(key, 1) <= version} | keys


def _read_toml(path: Path) -> dict[str, Any]:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise SpecError(f"{path} is too large to be a spec. Give a capture with --input.")
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Every valid key and value is ASCII, so a legacy code page can only garble a comment.
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    try:
        return parse_toml(text.replace("\r\n", "\n").replace("\r", "\n"))
    except ValueError as error:
        raise SpecError(
            f'{path} is not valid TOML: {error}. Lines look like taps = 29 or design = "hann".'
        ) from None


def validate(keys: Mapping[str, Any]) -> Settings:
    for key in keys:
        check_key(key)
    given = {key: value for key, value in keys.items() if not (value == "auto" and KEYS[key].default == AUTO)}
    try:
        return Settings.model_validate(nest(given))
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(map(str, fault["loc"][:2]))
        reason = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
        raise SpecError(f"{key} = {repr(given[key])[:200]} {reason}.") from None
