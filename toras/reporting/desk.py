"""The safety desk's pages, and the monthly pack. All are views of one template, with one file of texts."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd

from toras.reporting import desk_charts
from toras.reporting.desk_events import event_context
from toras.reporting.page import render
from toras.reporting.wording import texts
from toras.results.desk import SERIOUS, Desk, Findings, Pack
from toras.vocabulary import Factor, Language

_VIEWS = ("trains", "blocks", "trend", "crews", "measures", "records")


def desk_pages(desk: Desk, language: Language) -> dict[str, str]:
    """Each page under its path in ``reports/``."""
    days = [f"{day:%Y-%m-%d}" for day in desk.days["date"].head(desk.findings.settings.event_days)]
    events = desk.events
    page = partial(
        render,
        "desk",
        language,
        simulated=desk.findings.simulated or bool(desk.outlook and desk.outlook.simulated),
        desk=desk,
        outlook=desk.outlook,
        heat=desk.outlook and desk_charts.heat_grid(desk.outlook.heat_map),
        event_days=days,
        standing=events[events["review"] != "dismissed"],
        awaiting=events[events["severity"].isin(SERIOUS) & (events["review"] == "open")],
        serious_grades=SERIOUS,
        labels=partial(_labels, desk.outlook.factors if desk.outlook else {}, language),
        **_findings(desk.findings, language),
    )
    views = {f"desk/{view}.html": page(view=view, root="../") for view in _VIEWS}
    return {**views, "index.html": page(view="overview", root="")}


def day_events_page(
    day: str, events: pd.DataFrame, simulated: bool, local_names: Mapping[str, str], language: Language
) -> str:
    return render(
        "desk",
        language,
        simulated=simulated,
        view="events",
        root="../../",
        day=day,
        events=events,
        **event_context(local_names),
    )


def pack_page(pack: Pack, language: Language) -> str:
    context = _findings(pack.findings, language)
    return render(
        "desk", language, simulated=pack.findings.simulated, view="pack", root=None, pack=pack, **context
    )


def pack_about(pack: Pack, language: Language) -> pd.DataFrame:
    """The workbook's first sheet, which says what the page says at its top and foot."""
    t, found = texts("desk", language), pack.findings
    lines = [
        t("view.pack", month=pack.month),
        *([t("simulated_note")] if found.simulated else []),
        t("period", first=found.first, last=found.last, model=found.model),
        t("pack.privacy"),
        t("advisory"),
    ]
    return pd.DataFrame({"TORAS": lines})


def _findings(found: Findings, language: Language) -> dict[str, Any]:
    t = texts("desk", language)
    charts = {
        "blocks": desk_charts.block_charts(found.blocks, t),
        "line": desk_charts.block_charts(found.blocks, t, brief=True),
        "trend": desk_charts.trend_chart(found.trend, t),
        "glance": desk_charts.trend_chart(found.trend, t, brief=True),
        **{by: desk_charts.funnel_chart(found.crews[by], found.funnels[by], by, t) for by in found.crews},
    }
    return {"found": found, "charts": charts, **event_context(found.local_names)}


def _labels(factors: Mapping[str, Factor], language: Language, joined: str) -> str:
    return texts("desk", language).join(factors[name].label(language) for name in joined.split(";") if name)
