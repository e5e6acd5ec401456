"""Parses JSON and TOML that people can edit. Whatever is wrong with the text, the error is a `ValueError`."""

import json
import re
import tomllib
from collections.abc import Callable
from typing import Any

MAX_DEPTH = 64

_TOO_DEEP = f"it nests more than {MAX_DEPTH} levels deep"
# tomllib's time and memory grow with the square of a dotted key's length.
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){{{MAX_DEPTH}}}""")


def parse_json(text: str | bytes) -> Any:
    return _shallow(lambda: json.loads(text))


def parse_toml(text: str) -> dict[str, Any]:
    if _LONG_KEY.search(text):
        raise ValueError(_TOO_DEEP)
    return dict(_shallow(lambda: tomllib.loads(text)))


def _shallow(parse: Callable[[], Any]) -> Any:
    """What the parser can build may still be too deep for code that walks it, such as `repr`."""
    try:
        document = parse()
    except RecursionError:
        raise ValueError(_TOO_DEEP) from None
    level = [document]
    for _ in range(MAX_DEPTH + 1):
        branches = [node for node in level if isinstance(node, dict | list)]
        if not branches:
            return document
        level = [leaf for node in branches for leaf in (node.values() if isinstance(node, dict) else node)]
    raise ValueError(_TOO_DEEP)
