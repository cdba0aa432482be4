"""Bytes to text: Unicode in any form, else the encoding that is set, declared or likeliest."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from toras.core.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Files that are said to be in a standard are nearly always in Windows' larger version of it.
_SUPERSETS = {
    "shift_jis": "cp932",
    "big5": "cp950",
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "euc_kr": "cp949",
    "iso8859-1": "cp1252",
    "tis-620": "cp874",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]{1,20})["']""")
_REMEDY = "Save it as UTF-8, or name its encoding in the setting reading.encoding"


class Encoding(NamedTuple):
    """``usual`` matches the codes of its everyday characters, and ``familiar`` lists the likeliest here."""

    codec: str
    name: str
    usual: bytes
    familiar: str


_WESTERN = Encoding("cp1252", "Windows Western (CP1252)", b"", "")
# Of equals the first stands. The familiar characters are those of place names, people's names and railways.
_EAST_ASIAN = (
    Encoding(
        "cp950",
        "Big5 (CP950)",
        rb"[\xa1-\xc5].|\xc6[\x40-\x7e]",
        "站車線路臺台北中南東西新大山水林竹港高花蓮宜蘭基隆板橋樹桃園嘉義雄屏里程時間號區次日月年王陳李張黃劉",
    ),
    Encoding(
        "gb18030",
        "GBK",
        rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
        "站车线路北中南东西新大山水河江湖海京上天津广州深长沙安城成都汉昌春宁德川阳里程时间号区次日月年王陈李张刘",
    ),
    Encoding(
        "cp932",
        "Shift-JIS (CP932)",
        rb"[\x81-\x83\x88-\x98].",
        "駅車線北中南東西新大山川田本町前台野原島京都阪宿横浜品名古屋上下高橋時間号区日月年のにはをがー",
    ),
    Encoding(
        "cp949",
        "Korean (CP949)",
        rb"[\xa1\xb0-\xc8][\xa1-\xfe]",
        "역선열차서울부산대전구동남북광주천수원용포강청신영안양시간일월년김이박의에는을다",
    ),
)
_SAMPLE_BYTES = 1 << 16


class Text(NamedTuple):
    text: str
    notes: tuple[str, ...] = ()


def decode(content: bytes, legacy: str | None, path: Path, *, partial: bool = False) -> Text:
    """Decode a file, in ``legacy`` if it is not Unicode. ``partial`` content never fails."""
    if partial:
        return Text(content.decode(_unicode_form(content) or "utf-8", "replace").lstrip("\ufeff"))
    encoding, notes = _encoding(content, legacy)
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a\x00")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"it is not valid {encoding} text", _REMEDY, path, f"line {line}") from error
    if "\x00" in text[:4096]:
        raise InputError("it is not text or a workbook", "Give a CSV, xlsx, JSON or Parquet file", path)
    return Text(text, notes)


def _encoding(content: bytes, legacy: str | None) -> tuple[str, tuple[str, ...]]:
    if form := _unicode_form(content):
        return form, ()
    if named := legacy or _declared(content):
        larger = _SUPERSETS.get(codecs.lookup(named).name)
        return larger if larger and _decodes(content, larger) else named, ()
    if _is_damaged_utf8(content):
        return "utf-8", ()
    guess = _likeliest_encoding(content)
    if guess is _WESTERN and re.search(
        rb"[\xc0-\xff]{4}", content
    ):  # no Western word has four accents in a row
        return guess.codec, (
            "Its encoding is not known, so its names are garbled. Set reading.encoding, as to cp1251.",
        )
    return guess.codec, (f"Read as {guess.name}. If names look wrong, set reading.encoding.",)


def _declared(content: bytes) -> str | None:
    """An XML file's own word, unless that is Unicode, which its bytes have disproved."""
    declared = _DECLARED.match(content)
    name = declared[1].decode() if declared else "utf"
    try:
        return name if not name.lower().startswith("utf") and _decodes(content, name) else None
    except LookupError:
        return None


def _is_damaged_utf8(content: bytes) -> bool:
    """One bad byte, as where a file was cut, must not garble all the rest."""
    text = content.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - bad > 4 * bad


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:400:2], content[1:400:2]
    if max(even.count(0), odd.count(0)) > len(even) / 4:
        return "utf-16-le" if odd.count(0) > even.count(0) else "utf-16-be"
    return "utf-8" if content.isascii() or _decodes(content, "utf-8") else None


def _likeliest_encoding(content: bytes) -> Encoding:
    """Western text may also be valid in the others, but its accents then become rare or lone characters."""
    lines = b"\n".join(re.findall(rb"(?m)^[^\x80-\xff\n]*+[\x80-\xff].*", content[: 64 * _SAMPLE_BYTES]))
    lines = lines if len(lines) < _SAMPLE_BYTES else lines[: lines.find(b"\n", _SAMPLE_BYTES) + 1 or None]
    ranked = sorted(
        ((_score(lines or content, each), each) for each in _EAST_ASIAN), key=lambda pair: -pair[0]
    )
    return next((each for score, each in ranked if score > 0.5 and _decodes(content, each.codec)), _WESTERN)


def _decodes(content: bytes, codec: str) -> bool:
    try:
        content.decode(codec)
    except UnicodeError:
        return False
    return True


def _score(sample: bytes, encoding: Encoding) -> float:
    if not _decodes(sample, encoding.codec):
        return 0
    text = sample.decode(encoding.codec)
    characters = [each for each in text if not each.isascii()]
    codes = {each: each.encode(encoding.codec, "replace") for each in set(characters)}
    usual = {each for each, code in codes.items() if re.fullmatch(encoding.usual, code, re.DOTALL)}
    in_words = any(min(codes[each]) > 0x7F for each in usual) or any(
        set(pair) <= usual for pair in re.findall(r"(?=([^\x00-\x7f]{2}))", text)
    )
    points = sum((each in usual) + (each in encoding.familiar) for each in characters)
    return points / len(characters) if in_words else 0
