"""US Federal Railroad Administration Form 54 files, whole or cut, and the export of its data portal."""

import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from toras.core.errors import InputError, counted
from toras.incidents.readers.slices import Vocabulary, join_slices
from toras.io.table import Cells, header_key

FRA_HEADERS = ("RAILROAD", "INCDTNO", "JOINTCD", "MONTH", "DAY", "TYPE", "CAUSE", "NARR1", "NARR2")
# The data portal writes the form's fields out in words, and its narrative in one piece.
_FIELD_OF_HEADER = {
    "Reporting Railroad Code": "railroad",
    "Accident Number": "incdtno",
    "Joint CD": "jointcd",
    "Joint Code": "jointcd",
    "Accident Type Code": "type",
    "Primary Accident Cause Code": "cause",
    "Contributing Accident Cause Code": "cause2",
    "Total Persons Killed": "totkld",
    "Total Persons Injured": "totinj",
}
PORTAL_HEADERS = tuple(_FIELD_OF_HEADER)
_GROUPS = {"H": "human", "T": "track", "E": "equipment", "S": "signal", "M": "other"}
# Type 8 is a collision where two railways cross. Types 10 to 13 are explosions, fires and other impacts.
_TYPES = {1: "derailment", 7: "level_crossing", 9: "obstruction"}
_TYPES |= dict.fromkeys((2, 3, 4, 5, 6, 8), "collision") | dict.fromkeys((10, 11, 12, 13), "other")
_PORTAL_DATE = (
    r"^(?P<month>\d\d?)/(?P<day>\d\d?)/(?P<year4>\d{2,4})"
    r"|^(?P<iso_year4>\d{4})[-/](?P<iso_month>\d\d?)[-/](?P<iso_day>\d\d?)"
)
_FIRST_YEAR = 1975
_NUMBER_WIDTH = 10
_SLICES = 15
# E47C, H99A and E4TC: a letter may stand in either of the last two places.
_CODE = r"[HTEMS][- ]?\d(?:\d[0-9A-L]|[A-Z][CL])"
_ANNOUNCED_CODE = re.compile(rf"(\b(?:CAUSE|CODE)S?\b[A-Z :#(-]{{0,24}}?)\b{_CODE}\b", re.IGNORECASE)


def is_fra(cells: Cells) -> bool:
    headers = set(map(header_key, cells.headers))
    return "narr1" in headers or headers >= {
        header_key("Reporting Railroad Code"),
        header_key("Accident Number"),
    }


def fra_cells(cells: Cells) -> Cells:
    """The file as canonical cells, one row an accident."""
    form = _form(cells)
    slices = form[[name for number in range(1, _SLICES + 1) if (name := f"narr{number}") in form]]
    vocabulary = Vocabulary(slices.to_numpy().ravel())
    # An accident has a row for each railroad and consist involved, and one of them has the joint code 1.
    accidents = form[_number(form, "jointcd").fillna(1) == 1]
    code, second_code = (_text(accidents, name).str.upper() for name in ("cause", "cause2"))
    joined = [
        join_slices(_written(row), vocabulary) for row in slices.loc[accidents.index].to_numpy().tolist()
    ]
    narratives = list(map(_without_codes, joined, code, second_code))
    date = _date(accidents)
    columns: dict[str, Iterable[str]] = {
        "incident_id": _identifiers(accidents, date, narratives),
        "narrative": narratives,
        "date": date,
        "accident_type": _number(accidents, "type")
        .map(_TYPES)
        .fillna(_text(accidents, header_key("Accident Type"))),
        "cause_group": code.str[:1].map(_GROUPS).fillna(""),
        "cause_code": code,
        "killed": _text(accidents, "totkld"),
        "injured": _text(accidents, "totinj"),
    }
    notes = [*cells.notes, "Read as FRA Form 54."]
    if further := len(form) - len(accidents):
        notes.append(f"Left out {counted(further, 'row')} with JOINTCD above 1: they repeat an accident.")
    if leaks := sum(before != after for before, after in zip(joined, narratives, strict=True)):
        notes.append(f"Removed a cause code from {counted(leaks, 'narrative')}.")
    return replace(Cells.of(cells.path, columns, accidents.index), faults=cells.faults).noting(*notes)


def _form(cells: Cells) -> pd.DataFrame:
    form = cells.frame().rename(columns=header_key)
    if "narr1" not in form:
        fields = {header_key(header): field for header, field in _FIELD_OF_HEADER.items()}
        form = form.rename(columns=fields).assign(narr1=_text(form, "narrative"))
    if "incdtno" not in form:
        cause = "this Form 54 file has no INCDTNO column"
        raise InputError(cause, "Export it with RAILROAD, INCDTNO, JOINTCD and the date", cells.path)
    return form.loc[:, ~form.columns.duplicated()]


def _written(slices: list[str]) -> list[str]:
    """R writes NA for an empty slice. In a row that has truly empty ones, NA is the end of a word."""
    while slices and slices[-1].strip() == "NA":
        slices = slices[:-1]
    return slices


def _text(form: pd.DataFrame, name: str) -> "pd.Series[str]":
    if name not in form:
        return pd.Series("", index=form.index, dtype="str")
    return form[name].str.strip().replace("NA", "")


def _number(form: pd.DataFrame, name: str) -> "pd.Series[float]":
    """Codes are compared as numbers, since spreadsheets turn 01 into 1, and 2015 into 2,015."""
    digits = _text(form, name).str.normalize("NFKC").str.replace(r"[,.\s'](?=\d{3}$)", "", regex=True)
    return pd.to_numeric(digits, errors="coerce")


def _date(form: pd.DataFrame) -> "pd.Series[str]":
    """A date that is impossible or in part unreadable stays so, for the table's own check to name."""
    written_out = _text(form, "date").str.extract(_PORTAL_DATE)
    if written_out.notna().any(axis=None):
        form = form.assign(
            **{
                name: written_out[name].fillna(written_out[f"iso_{name}"]).fillna("")
                for name in ("year4", "month", "day")
            }
        )
    year = _number(form, "year4").fillna(_number(form, "year")).fillna(_number(form, "iyr"))
    year = year.where(year >= 100, _FIRST_YEAR + (year - _FIRST_YEAR) % 100)
    parts = pd.concat([year, _number(form, "month"), _number(form, "day")], axis=1).dropna(how="all")
    written = [f"{year:4.0f}-{month:02.0f}-{day:02.0f}" for year, month, day in parts.to_numpy()]
    dates = pd.Series(written, index=parts.index, dtype="str").str.replace("nan", "?")
    return dates.reindex(form.index).fillna(_text(form, "date"))


def _identifiers(form: pd.DataFrame, date: "pd.Series[str]", narratives: list[str]) -> "pd.Series[str]":
    """Railroad, number and date, then a count where different accidents share all three.

    A number of digits alone is padded to the form's width, so that it is the same with its zeros lost.
    """
    number = form["incdtno"].str.strip()
    number = number.where(~number.str.isdigit(), number.str.zfill(_NUMBER_WIDTH))
    railroad = form["railroad"].str.strip() if "railroad" in form else ""
    names = (railroad + "-" + number + "-" + date).str.strip("-")
    stories = pd.Series(pd.factorize(pd.Series(narratives, dtype="str"))[0], index=form.index)
    count = stories.groupby(names).rank(method="dense").astype(int)
    return names.where(count == 1, names + "-" + count.astype("str"))


def _without_codes(narrative: str, *codes: str) -> str:
    """Take out the report's own codes, and any that it calls a cause, such as one amended since."""
    for code in codes:
        if re.fullmatch(_CODE, code) and code[1:] in narrative.upper():
            own = rf"(?<!\d){code[0]}[- ]?{code[1:]}(?!\d)"
            narrative = re.sub(own, "", narrative, flags=re.IGNORECASE)
    return " ".join(_ANNOUNCED_CODE.sub(r"\1", narrative).split())
