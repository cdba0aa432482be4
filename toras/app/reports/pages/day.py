"""The index of one day's reports, ranked by what is known of their risk."""

from collections.abc import Sequence

from toras.app.reports.pages.maps import day_map
from toras.app.reports.report import DayIndex, MissingData, TrainSummary
from toras.core.factors import FACTORS
from toras.core.vocabulary import Language
from toras.pages.page import render
from toras.pages.wording import texts
from toras.railway.route import Route
from toras.risk.scale import LEVELS


def day_page(index: DayIndex, language: Language, routes: Sequence[Route], has_desk: bool) -> str:
    trains = sorted(index.trains, key=_rank)
    counts = [
        sum(row.level_counts[level] for row in trains if row.level_counts) for level in range(LEVELS + 1)
    ]
    return render(
        "day",
        language,
        simulated=any(row.simulated for row in trains),
        index=index,
        trains=trains,
        counts=counts,
        no_weather=any(one.factor == "rain" and one.unknown == 1 for one in index.missing),
        day_map=day_map(index, routes, language),
        missing=[(one, *missing_words(one, language)) for one in index.missing],
        models=sorted({row.model for row in trains}),
        versions=sorted({row.levels for row in trains if row.levels}),
        has_desk=has_desk,
    )


def missing_words(missing: MissingData, language: Language) -> tuple[str, str]:
    """What is missing, and where to put it."""
    t, factor = texts("day", language), FACTORS.get(missing.factor)
    label = factor.label(language) if factor else missing.factor.replace("_", " ")
    source = "crew" if factor is None else "weather" if factor.reads else "track"
    source = missing.factor if f"source.{missing.factor}" in t else source
    return t("tunnels") if missing.factor == "light" else label, t(f"source.{source}")


def _rank(row: TrainSummary) -> tuple[int, list[int], float, str]:
    from_top = [-count for count in reversed(row.level_counts[2:])]
    return -(row.shown_level or 0), from_top, -float(f"{row.known_risk:.9g}"), row.train
