"""Bytes to text: Unicode in any form, else Big5 or Windows Western."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from toras.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LEGACY_NAMES = {"cp950": "Big5 (CP950)", "cp1252": "Windows Western (CP1252)"}
_BIG5_CHARACTER = re.compile(rb"[\x81-\xfe].", re.DOTALL)
_REMEDY = "Save it as UTF-8, or name its encoding in the setting reading.encoding"


class Text(NamedTuple):
    text: str
    notes: tuple[str, ...] = ()


def decode(content: bytes, legacy: str | None, path: Path, *, partial: bool = False) -> Text:
    """Decode a file, in ``legacy`` if it is not Unicode. ``partial`` content never fails."""
    if partial:
        return Text(content.decode(_unicode_form(content) or "utf-8", "replace").lstrip("\ufeff"))
    encoding = _unicode_form(content) or legacy or _legacy_encoding(content)
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"it is not valid {encoding} text", _REMEDY, path, f"line {line}") from error
    if "\x00" in text[:4096]:
        raise InputError("it is not text or a workbook", "Give a CSV, xlsx, JSON or Parquet file", path)
    if encoding in _LEGACY_NAMES and not legacy:
        return Text(text, (f"Read as {_LEGACY_NAMES[encoding]}. If names look wrong, set reading.encoding.",))
    return Text(text)


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    if max(even.count(0), odd.count(0)) > len(even) / 4:
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    return "utf-8" if content.isascii() or _decodes(content, "utf-8") else None


def _legacy_encoding(content: bytes) -> str:
    """Western text may also be valid Big5, but its accents then become rare, lone characters."""
    characters = _BIG5_CHARACTER.findall(content)
    common = sum(b"\xa1" <= character[:1] <= b"\xc6" for character in characters)
    in_words = re.search(rb"[\xa1-\xf9][\xa1-\xfe]|(?:[\xa1-\xc6][\x40-\x7e]){2}", content)
    is_big5 = in_words and common > len(characters) / 2 and _decodes(content, "cp950")
    return "cp950" if is_big5 else "cp1252"


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
