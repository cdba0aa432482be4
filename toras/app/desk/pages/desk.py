"""The safety desk's pages, and the monthly pack. All are views of one template, with one file of texts."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from toras.analytics.result import SERIOUS, Desk, Failure, Findings, Pack
from toras.app.desk.pages import charts as desk_charts
from toras.app.desk.pages.events import event_context, kind_label
from toras.app.desk.pages.maps import findings_map, level_map
from toras.core.events import TAGS
from toras.core.factors import Factor
from toras.core.vocabulary import Language
from toras.pages.page import render
from toras.pages.wording import texts
from toras.settings import Settings

_VIEWS = ("events", "trains", "blocks", "signals", "trend", "forecast", "crews", "measures", "records")


def desk_pages(desk: Desk, language: Language) -> dict[str, str]:
    """Each page under its path in ``reports/``."""
    days = [f"{day:%Y-%m-%d}" for day in desk.days["date"].head(desk.findings.settings.event_days)]
    events, outlook = desk.events, desk.outlook
    page = partial(
        render,
        "desk",
        language,
        simulated=desk.findings.simulated
        or bool(outlook and outlook.simulated)
        or bool(desk.accidents["simulated"].any()),
        desk=desk,
        failure=desk.failure,
        outlook=outlook,
        heat=outlook and desk_charts.heat_grid(outlook.heat_map),
        maps={"levels": level_map(desk, language), "findings": findings_map(desk, language)},
        accident_texts=texts("incidents", language),
        event_days=days,
        day=None,
        events=events,
        standing=events[events["review"] != "dismissed"],
        awaiting=events[events["severity"].isin(SERIOUS) & (events["review"] == "open")],
        serious_grades=SERIOUS,
        labels=partial(_labels, desk.factors, language),
        **_findings(desk.findings, language),
    )
    views = {f"desk/{view}.html": page(view=view, root="../") for view in _VIEWS}
    return {**views, "index.html": page(view="overview", root="")}


def failed_page(failure: Failure | None, error: str, language: Language) -> str:
    """The first page of a desk that could not be made."""
    return render("desk", language, view="failed", root=None, failure=failure, error=error)


def day_events_page(
    day: str, events: pd.DataFrame, simulated: bool, local_names: Mapping[str, str], settings: Settings
) -> str:
    context = event_context(local_names, settings.event_kinds, settings.language)
    return render(
        "desk",
        settings.language,
        simulated=simulated,
        view="events",
        root="../../",
        day=day,
        events=events,
        **context,
    )


def pack_page(pack: Pack, language: Language) -> str:
    context = _findings(pack.findings, language)
    return render(
        "desk", language, simulated=pack.findings.simulated, view="pack", root=None, pack=pack, **context
    )


def _findings(found: Findings, language: Language) -> dict[str, Any]:
    t = texts("desk", language)
    charts = {
        "blocks": desk_charts.block_charts(found.blocks, t),
        "line": desk_charts.block_charts(found.blocks, t, brief=True),
        "trend": desk_charts.trend_chart(found.trend, t),
        "glance": desk_charts.trend_chart(found.trend, t, brief=True),
        "forecast": desk_charts.forecast_chart(found.forecast, t),
        **{by: desk_charts.funnel_chart(found.crews[by], found.funnels[by], by, t) for by in found.crews},
    }
    hot = found.blocks[found.blocks["finding"] == "above expected"]
    label = partial(kind_label, found.kinds, language)
    tags = [tag for tag in dict.fromkeys([*found.acts, *TAGS]) if found.trend[f"{tag}_rate"].notna().any()]
    return {
        "found": found,
        "tags": {tag: label(tag) for tag in tags},
        "act_labels": [label(act) for act in found.acts if act in tags or not tags],
        "charts": charts,
        "hot": hot.sort_values("limit_assumed", kind="stable"),
        "checked": {row["group"]: row for row in found.forecast.to_dict("records")},
        **event_context(found.local_names, found.kinds, language),
    }


def _labels(factors: Mapping[str, Factor], language: Language, joined: str) -> str:
    names = filter(None, joined.split(";"))
    return texts("desk", language).join(factors[n].label(language) if n in factors else n for n in names)
