"""The index of one day's reports, ranked by risk."""

from toras.reporting.page import render
from toras.results.report import DayIndex
from toras.vocabulary import Language


def day_page(index: DayIndex, language: Language) -> str:
    trains = sorted(index.trains, key=lambda row: (-row.risk_index, -round(row.weighted_risk, 12), row.train))
    return render(
        "day",
        language,
        simulated=any(row.simulated for row in trains),
        index=index,
        trains=trains,
        above_dry_daylight=sum(row.fixed_level > row.fixed_level_dry_daylight for row in trains),
        models=sorted({row.model for row in trains}),
    )
