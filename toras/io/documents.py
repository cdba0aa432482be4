"""JSON and XML, parsed within the limit on nesting."""

import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from toras.core.errors import InputError
from toras.io.source import Source

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"')
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def is_json(source: Source) -> bool:
    return bool(re.match(r'\{\s*["}]|\[\s*[\[\]{]|\{\s*$', source.opening))


def load_json(source: Source) -> Any:
    """The one value in a JSON file."""
    values = load_json_values(source)
    if len(values) != 1:
        raise InputError("it is not a single JSON document", "Give the file as published", source.path)
    return values[0]


def load_json_values(source: Source) -> list[Any]:
    """The values that follow each other in a file: one in JSON, and one a line in JSON lines."""
    text = source.decoded.text
    _require_shallow(source, text.encode(errors="replace"))
    decoder, gap = json.JSONDecoder(strict=False), re.compile(r"[\s,\ufeff]*")
    values, position = [], 0
    try:
        while (skipped := gap.match(text, position)) and skipped.end() < len(text):
            value, position = decoder.raw_decode(text, skipped.end())
            values.append(value)
    except (ValueError, RecursionError) as error:
        remedy = "Correct it there, or download it again if it was cut short"
        raise InputError(f"it is not valid JSON ({error})", remedy, source.path) from error
    return values


def load_xml(source: Source) -> Element:
    """The document without its namespaces. Entities are refused, not expanded."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    text = re.sub(r"^\s*<\?xml[^>]*\?>", "", source.decoded.text)  # its encoding has been dealt with
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text), ("start", "end")):
            depth += 1 if event == "start" else -1
            source.require_within("nesting", depth)
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException as error:
        cause = "it declares XML entities, which TORAS does not expand"
        raise InputError(cause, "Export it with no DOCTYPE", source.path) from error
    except ParseError as error:
        raise InputError(f"it is not valid XML ({error})", "Export it again", source.path) from error
    root: Element = element
    return root


@contextmanager
def shaped_as(source: Source, format_name: str) -> Iterator[None]:
    """Turn the errors of walking a document of the wrong shape into a message."""
    remedy = "Give the file as published, or name its format with --input-format"
    try:
        yield
    except KeyError as error:
        raise InputError(f"it lacks the key {error} of {format_name}", remedy, source.path) from error
    except (TypeError, AttributeError, IndexError, ValueError, OverflowError) as error:
        raise InputError(f"it is not laid out as {format_name} ({error})", remedy, source.path) from error


def _require_shallow(source: Source, content: bytes) -> None:
    # Brackets inside strings do not nest, but taking them out is slow and seldom matters.
    if _depth(content) > source.settings.limits.nesting:
        source.require_within("nesting", _depth(_STRING.sub(b"", content)))


def _depth(content: bytes) -> int:
    brackets = np.frombuffer(content.translate(None, _NOT_BRACKETS), dtype=np.uint8)
    return int(np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0))
