"""The text of a Word file (.docx), with its headings and lists marked as in Markdown."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from toras.core.errors import InputError
from toras.incidents.text import PAGE_BREAK
from toras.io.source import Source

_DOCUMENT = re.compile(r"word/document\d*\.xml")
# Text that a tracked change took away, and the second copy of a text box.
_NOT_SHOWN = {"del", "moveFrom", "Fallback", "pPr"}
_CHARACTERS = {"tab": "\t", "cr": "\n", "br": "\n", "noBreakHyphen": "-"}


def is_word(source: Source) -> bool:
    return not source.path.is_dir() and any(map(_DOCUMENT.fullmatch, source.members))


def word_text(source: Source) -> str:
    """Pages are those that Word last laid out. Page headers and footnotes lie elsewhere, and are left out."""
    content = source.member(next(filter(_DOCUMENT.fullmatch, source.members))).content()
    try:
        text = "".join(_pieces(fromstring(content)))
    except (ParseError, DefusedXmlException, RecursionError) as error:
        raise InputError(
            f"this Word file is damaged ({error})", "Save it again from Word", source.path
        ) from error
    if not text.strip():
        cause = "this Word file has no text, so it may hold only scanned pictures"
        raise InputError(cause, "Run it through text recognition (OCR) first", source.path)
    # A marker belongs with the words after a page break, and not on the page before.
    return re.sub(rf"(?m)^([#•] ){PAGE_BREAK}", rf"{PAGE_BREAK}\1", text).strip("\n")


def _pieces(element: Element) -> Iterator[str]:
    name = _name(element)
    if name == "t":
        yield element.text or ""
    elif name == "lastRenderedPageBreak":
        yield PAGE_BREAK
    elif name in _CHARACTERS:
        yield _CHARACTERS[name]
    elif name == "p":
        if (words := "".join(piece for child in element for piece in _pieces(child))).strip():
            yield f"{_marker(element)}{words}\n\n"
        else:
            yield words
    elif name not in _NOT_SHOWN:
        for child in element:
            yield from _pieces(child)


def _marker(paragraph: Element) -> str:
    style = paragraph.find("{*}pPr/{*}pStyle")
    style_name = "" if style is None else "".join(style.attrib.values()).lower()
    if style_name.startswith("heading") or paragraph.find("{*}pPr/{*}outlineLvl") is not None:
        return "# "
    return "• " if style_name.startswith("list") or paragraph.find("{*}pPr/{*}numPr") is not None else ""


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]
