"""Text, flags and choices."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from toras.core.vocabulary import IntArray
from toras.io.columns.fields import Doubt, Field, Parsed
from toras.io.table.aliases import CHOICE_WORDS, FLAG_WORDS
from toras.io.table.cells import NO_VALUE
from toras.io.table.names import header_key

# Names that are matched between files, so that ４０８ must be 408.
_NUMBERED = ("train", "station", "weather_station")
_IDENTIFIERS = (*_NUMBERED, "block", "run_id", "driver", "vehicle", "incident_id", "trip_short_name")
_HALF_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_UNKNOWN, _UNREADABLE = -1, -2


def parse_text(field: Field, *, compact: bool) -> Parsed:
    name, notes = field.column.name, []
    texts = [_tidy(text) for text in field.distinct.texts.to_pylist()]
    if name in _IDENTIFIERS:
        texts = _unformatted(
            [text if text.isascii() else text.translate(_HALF_WIDTH) for text in texts], name
        )
    if name == "station" and (shortened := _lost_their_zero(texts)):
        texts = [f"0{text}" if text in shortened else text for text in texts]
        notes.append(f"Restored the leading zero of station codes such as 0{min(shortened)}.")
    texts = [str(field.codes.get(text, text)) for text in texts]
    order = {text: position for position, text in enumerate(sorted(set(texts) - {""}))}
    codes, names = _spread([order.get(text, _UNKNOWN) for text in texts], field), pd.array(list(order), "str")
    if compact:
        return Parsed(pd.Categorical.from_codes(codes, pd.Index(names), validate=False), notes=notes)
    return Parsed(names.take(codes, allow_fill=True), notes=notes)


def parse_flag(field: Field) -> Parsed:
    words = {word: int(flag) for flag, others in FLAG_WORDS.items() for word in (flag, *others.split())}
    codes = _look_up(field, words)
    doubt = Doubt(codes == _UNREADABLE, "is not a flag", "Write 1 or 0, or leave it empty if unknown")
    return Parsed(pd.arrays.IntegerArray(np.maximum(codes, 0), codes < 0), [doubt])


def parse_choice(field: Field) -> Parsed:
    choices = field.column.choices
    words = {
        _word_key(word): position
        for position, choice in enumerate(choices)
        for word in (choice, *CHOICE_WORDS.get(choice, "").split())
    }
    codes = _look_up(field, words)
    values = pd.Categorical.from_codes(
        np.maximum(codes, _UNKNOWN), dtype=_categories(choices), validate=False
    )
    return Parsed(values, [Doubt(codes == _UNREADABLE, "is not known", f"Write one of {', '.join(choices)}")])


@cache
def _categories(choices: tuple[str, ...]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(list(choices))


def _tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\u00a0", " ").replace("\u202f", " ")
    return text.replace("\r\n", "\n")


def _unformatted(texts: list[str], name: str) -> list[str]:
    """Undo a number format that was put on a whole column of codes: 408.0, or 466,880."""
    if all(re.fullmatch(r"(\d+[.,]0)?", text) for text in texts):
        return [text[:-2] for text in texts]
    if name in _NUMBERED and all(re.fullmatch(r"\d{0,3}|[1-9]\d{0,2}([.,' ]\d{3})+", text) for text in texts):
        return [re.sub(r"\D", "", text) for text in texts]
    return texts


def _lost_their_zero(codes: list[str]) -> set[str]:
    """Taiwan Railway's codes have four digits from 0900, which a spreadsheet turns into 900."""
    shortened = {code for code in codes if re.fullmatch(r"9\d0", code)}
    others = set(codes) - shortened - {""}
    return shortened if others and all(re.fullmatch(r"[1-7]\d{3}", code) for code in others) else set()


def _look_up(field: Field, words: Mapping[str, int]) -> IntArray:
    own = {_word_key(code): _word_key(str(meaning)) for code, meaning in field.codes.items()}
    no_reading = {_word_key(str(value)) for value in field.no_reading}

    def code_of(text: str) -> int:
        key = own.get(_word_key(text), _word_key(text))
        is_unknown = not key or key in no_reading or re.fullmatch(NO_VALUE, text, re.IGNORECASE)
        return words.get(key, _UNKNOWN if is_unknown else _UNREADABLE)

    return _spread([code_of(text) for text in field.distinct.texts.to_pylist()], field)


def _word_key(word: str) -> str:
    """Numbers by their value, so that -1 is not 1 and 1.0 is."""
    try:
        return f"{float(word.replace(',', '.').replace('−', '-')) + 0.0:.12g}"
    except ValueError:
        return header_key(word) or word


def _spread(codes: list[int], field: Field) -> IntArray:
    """A code for each different text as a code for each row, in the fewest bytes."""
    narrow = np.array(codes, dtype=np.min_scalar_type(_UNREADABLE - max([0, *codes])))
    return field.spread(narrow)
