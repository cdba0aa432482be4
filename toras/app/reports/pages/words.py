"""A report's names, places and times in one language, and in the railway's units."""

import datetime as dt
from collections.abc import Sequence
from functools import cache

from markupsafe import Markup

from toras.app.reports.report import Leg, Report, ShownSection
from toras.app.reports.translations import base_language
from toras.pages.numbers import clock, km, number
from toras.pages.wording import texts

_KM_A_MILE = 1.609344


class Words:
    """A language that the report does not hold gives way to its main one.

    A time after ``date``, by default the day on which the train leaves, has a next-day mark.
    """

    def __init__(self, report: Report, language: str | None = None, date: dt.date | None = None) -> None:
        self.report = report
        self.language = language if language and language in report.wording else report.language
        self.base, self.own = base_language(self.language), report.wording[self.language]
        self.t = texts("report", self.base, "briefing").with_own(self.own.texts)
        self.units: str = report.provenance.settings.get("briefing", {}).get("units", "km")
        self.assumed, self._shares = report.assumed, dict[str, tuple[float | None, ...]]()
        run = report.whole_run
        leaves = (run and run.departure) or report.blocks[0].time
        # A train that leaves at 24:20 belongs to one day's timetable, and runs on the next.
        self.date = date or (leaves.date() if leaves else report.date)

    def name(self, section_or_station: str) -> str:
        return self.own.names.get(section_or_station, section_or_station)

    def label(self, name: str) -> str:
        """A factor or a kind of event, within a sentence."""
        return self.own.labels.get(name) or self.t(
            f"label.{name}" if f"label.{name}" in self.t else "unknown"
        )

    def level(self, level: int | None) -> Markup:
        """The badge of a level, or of not enough data."""
        return _badge(level, self.t("level_of", level=level) if level else self.t("not_enough"))

    def shares(self, factor: str) -> tuple[float | None, ...]:
        if factor not in self._shares:
            self._shares[factor] = self.report.shares(factor)
        return self._shares[factor]

    def stretch(self, first: ShownSection, last: ShownSection) -> str:
        """Several sections by the stations at their ends, or else by the first and the last of them."""
        origin, destination = (
            self.report.stations_of(one)[end] or one.section for one, end in ((first, 0), (last, 1))
        )
        return self.t("stretch", first=self.name(origin), last=self.name(destination))

    def language_name(self, language: str) -> str:
        """A language's name in that language."""
        own = self.report.wording[language]
        return own.texts.get("language_name") or (
            language if own.is_added else texts("briefing", base_language(language))("language_name")
        )

    def clock(self, time: dt.datetime | None) -> str:
        return clock(time, self.date) if time else ""

    def period(self, start: dt.datetime | None, end: dt.datetime | None) -> str:
        return "–".join(dict.fromkeys(self.clock(time) for time in (start, end) if time))

    def stop(self, station: str, time: dt.datetime | None) -> str:
        return f"{self.name(station)} {self.clock(time)}".strip()

    def leg(self, leg: Leg) -> str:
        return f"{self.stop(leg.origin, leg.departure)} → {self.stop(leg.destination, leg.arrival)}"

    def distance(self, line_km: float | None, decimals: int = 1) -> str:
        return km(line_km and line_km / (_KM_A_MILE if self.units == "miles" else 1), decimals)

    def speed(self, kmh: float) -> str:
        """A limit is never rounded up, beyond what its conversion to km/h may have lost."""
        speed = int(kmh / _KM_A_MILE + 0.35) if self.units == "miles" else int(kmh)
        return self.t(f"speed.{self.units}", speed=number(speed))

    def place(self, *stretches_km: tuple[float, float]) -> str:
        spans = ("–".join(dict.fromkeys(map(self.distance, ends))) for ends in stretches_km)
        return self.t(f"place.{self.units}", at=self.t.join(spans))

    def blocks(self, *runs: Sequence[int]) -> str:
        """Runs of the report's blocks by their km, or else by their names. Each route has km of its own."""
        ends = [(self.report.blocks[run[0]], self.report.blocks[run[-1]]) for run in runs]
        if any(first.route != last.route for first, last in ends):
            return ""
        stretches = [
            (a.start_km, b.end_km) for a, b in ends if a.start_km is not None and b.end_km is not None
        ]
        if len(stretches) == len(runs):
            return self.place(*stretches)
        names = ("–".join(dict.fromkeys((first.block, last.block))) for first, last in ends)
        return self.t("blocks", names=self.t.join(names), count=sum(map(len, runs)))


@cache
def _badge(level: int | None, spoken: str) -> Markup:
    badge = Markup('<span class="level {}" role="img" aria-label="{}">{}</span>')
    return badge.format(f"level-{level}" if level else "gap", spoken, level or "?")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
