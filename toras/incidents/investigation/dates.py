"""Dates as reports write them in running text."""

import datetime as dt
import re
from contextlib import suppress

from toras.incidents.text import fold

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_DAY, _YEAR = r"(?<![\d.:])(?P<day>\d{1,2}) ?(?:st|nd|rd|th)?", r"(?P<year>(?:19|20)\d\d)(?!\d)"
# 03/04/2020 is left unread: it is March in one country and April in the next.
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_DAY} (?:of )?{_MONTH},? {_YEAR}",
        rf"\b{_MONTH} {_DAY}, ?{_YEAR}",
        rf"{_YEAR}[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)",
        rf"(?<!\d)(?P<day>1[3-9]|[23]\d)[./](?P<month>\d\d?)[./]{_YEAR}",
        r"(?<!\d)(?P<year>\d{2,4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
    )
]
_YEAR_BEFORE_MINGUO = 1911


def dates_in(text: str) -> list[dt.date]:
    """Every whole date, in the order written. A Chinese year below 1000 is of the Minguo calendar."""
    folded, dates = fold(text), []
    for found in sorted((found for form in _FORMS for found in form.finditer(folded)), key=re.Match.start):
        year, month = int(found["year"]), found["month"]
        with suppress(ValueError):
            dates.append(
                dt.date(
                    year if year >= 1000 else year + _YEAR_BEFORE_MINGUO,
                    int(month) if month.isdigit() else _MONTHS.index(month) + 1,
                    int(found["day"]),
                )
            )
    return dates
