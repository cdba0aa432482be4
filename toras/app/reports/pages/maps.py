"""One run on a map, and the places that matter on one day."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from toras.app.reports.pages.briefing import HIGH_LEVEL, Briefing
from toras.app.reports.pages.lines import Item
from toras.app.reports.pages.words import Words
from toras.app.reports.report import DayIndex, MapMark
from toras.core.vocabulary import FloatArray, Language
from toras.pages.charts import Colour
from toras.pages.map import Map, Place, Spot, Stretch
from toras.pages.wording import texts
from toras.railway.maps import railway_map
from toras.railway.route import Route

_COLOURS: tuple[Colour, ...] = ("grey", "level-1", "level-2", "level-3", "level-4", "level-5")


def run_map(briefing: Briefing) -> Map | None:
    """Drawn from the report alone, like the rest of its page. It names the run's ends and the three lines."""
    report, words, t = briefing.report, briefing.words, texts("map", briefing.words.base)
    if report.course is None:
        return None
    ends = np.array(report.course.blocks).reshape(-1, 2, 2)
    stretches = [
        Stretch(
            np.concatenate([ends[one.positions[0] : one.positions[-1] + 1, 0], ends[one.positions[-1], 1:]]),
            _COLOURS[one.shown_level or 0],
            words.name(one.section),
            label=t("level", level=one.shown_level) if one.shown_level else words.t("not_enough"),
        )
        for one in report.sections
    ]
    places = []
    if report.run:
        places = [
            Place(*_point(ends[0, 0]), words.name(report.run.origin)),
            Place(*_point(ends[-1, 1]), words.name(report.run.destination)),
        ]
    for line in briefing.lines:
        middle = line.focus.sections[len(line.focus.sections) // 2].known_position
        places.append(Place(*_point(ends[line.focus.position if line.item else middle]), line.letter))
    spots = [
        Spot(
            *_point(ends[one.item.position]),
            "blue",
            f"{one.title} {one.place}",
            label=words.t("depot.title"),
        )
        for one in briefing.items
    ]
    credits = [t("credits", credits=t.join(report.course.credits))] if report.course.credits else []
    return Map(words.t("map"), words.base, [], stretches, spots, places, credits, height_px=340)


def _point(points: FloatArray) -> tuple[float, float]:
    """The latitude and longitude of a point, or of the middle of several."""
    latitude, longitude = points.reshape(-1, 2).mean(axis=0)
    return latitude, longitude


def map_marks(words: Words) -> tuple[MapMark, ...]:
    """What a train adds to the map of its day."""
    report = words.report
    high = (
        MapMark(one.route, one.start_km, one.end_km, one.shown_level, words.name(one.section))
        for one in report.sections
        if (one.shown_level or 0) >= HIGH_LEVEL
        and one.route
        and one.start_km is not None
        and one.end_km is not None
    )
    items = (
        MapMark(one.route, one.start_km, one.end_km, None, Item(one, words).title)
        for one in report.depot.items
    )
    return (*high, *items)


def day_map(index: DayIndex, routes: Sequence[Route], language: Language) -> Map | None:
    """Each section at the highest level that a train meets, if that is 4 or 5, and the depot's items."""
    t = texts("day", language)
    counts = Counter(mark for row in index.trains for mark in row.marks)
    marks = pd.DataFrame(
        [(*mark, count) for mark, count in counts.items()], columns=[*MapMark._fields, "trains"]
    )
    high = (
        marks.dropna(subset="level")
        .sort_values("level", kind="stable")
        .drop_duplicates(["route", "name"], keep="last")
    )
    tips = [
        t("map_tip", name=name, count=count, level=int(level))
        for name, count, level in high[["name", "trains", "level"]].to_numpy()
    ]
    items = marks[marks["level"].isna()]
    points = items.assign(tip=items["name"], colour="blue", label=t("items"))
    if marks.empty:
        return None
    return railway_map(routes, t("map"), language, high.assign(tip=tips), points, whole=True, height_px=380)
