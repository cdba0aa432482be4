"""Text, flags and choices."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from toras.readers.table.aliases import CHOICE_WORDS, FLAG_WORDS
from toras.readers.table.cells import matches, plain, substitute
from toras.readers.table.fields import Doubt, Field, Parsed
from toras.readers.table.names import header_key
from toras.vocabulary import BoolArray, IntArray

# Names that are matched between files, so that ４０８ must be 408.
_IDENTIFIERS = ("train", "station", "weather_station", "block", "run_id", "driver", "vehicle", "incident_id")
_UNKNOWN, _UNREADABLE = -1, -2


def parse_text(field: Field, *, compact: bool) -> Parsed:
    texts, positions = field.distinct
    notes: list[str] = []
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        texts = pc.utf8_normalize(texts, "NFKC" if field.column.name in _IDENTIFIERS else "NFC")
    if field.column.name in _IDENTIFIERS and matches(texts, r"(\d+\.0)?").all():
        texts = substitute(texts, r"\.0$", "")  # whole numbers that passed through a float
    if field.column.name == "station" and (shortened := _lost_their_zero(texts)).any():
        texts = pc.if_else(shortened, pc.utf8_lpad(texts, 4, "0"), texts)
        notes.append(f"Restored the leading zero of station codes such as {texts.filter(shortened)[0]}.")
    labels = pd.Series(substitute(texts, r"\r\n?", "\n"), dtype="str").replace(dict(field.codes))
    codes, names = pd.factorize(labels.mask(labels == "").astype("str"), sort=True)
    values = pd.Categorical.from_codes(_narrow(codes)[positions], names, validate=False)
    return Parsed(values if compact else values.astype("str"), notes=notes)


def parse_flag(field: Field) -> Parsed:
    words = {word: int(flag) for flag, others in FLAG_WORDS.items() for word in (flag, *others.split())}
    codes = _look_up(field, words)
    doubt = Doubt(codes == _UNREADABLE, "is not a flag", "Write 1 or 0, or leave it empty if unknown")
    return Parsed(pd.arrays.IntegerArray(np.maximum(codes, 0).astype(np.int8), codes < 0), [doubt])


def parse_choice(field: Field) -> Parsed:
    choices = field.column.choices
    words = {
        _word_key(word): position
        for position, choice in enumerate(choices)
        for word in (choice, *CHOICE_WORDS.get(choice, "").split())
    }
    codes = _look_up(field, words)
    values = pd.Categorical.from_codes(np.maximum(codes, _UNKNOWN), pd.Index(choices), validate=False)
    return Parsed(values, [Doubt(codes == _UNREADABLE, "is not known", f"Write one of {', '.join(choices)}")])


def _look_up(field: Field, words: Mapping[str, int]) -> IntArray:
    texts, positions = field.distinct
    own = {_word_key(code): _word_key(str(meaning)) for code, meaning in field.codes.items()}
    no_value = {"", *(f"{value:g}" for value in field.no_reading)}
    keys = (own.get(key, key) for key in map(_word_key, texts.to_pylist()))
    codes = [
        words.get(key, _UNKNOWN if key in no_value or not bare else _UNREADABLE)
        for key, bare in zip(keys, plain(texts).to_pylist(), strict=True)
    ]
    return _narrow(np.array(codes, dtype=np.int64))[positions]


def _word_key(word: str) -> str:
    if re.fullmatch(r"-?[0-9][0-9.,]*", word):
        return re.sub(r"[.,]0+$", "", word)
    return header_key(word) or word


def _narrow(codes: IntArray) -> IntArray:
    """The same codes in the fewest bytes, before they are spread over millions of rows."""
    return codes.astype(np.min_scalar_type(-2 - int(codes.max(initial=0))))


def _lost_their_zero(codes: pa.Array) -> BoolArray:
    """Taiwan Railway's codes have four digits from 0900, which a spreadsheet turns into 900."""
    shortened, whole = matches(codes, r"9\d0"), matches(codes, r"[1-9]\d{3}|")
    return shortened & bool(whole.any() and (shortened | whole).all())
