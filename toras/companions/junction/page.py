"""The page of a junction study."""

import pandas as pd

from toras.companions.junction.result import Interference, RemedyStep, Study
from toras.core.vocabulary import Language
from toras.pages.charts import Axis, Bars, Chart, Intervals, Labels, Points
from toras.pages.numbers import number, percent
from toras.pages.page import render
from toras.pages.remarks import in_words
from toras.pages.wording import Texts, texts

CHARTED_ROWS = 20


def junction_page(study: Study, result: Interference, remedies: pd.DataFrame, language: Language) -> str:
    t = texts("junction", language)
    cases = result.cases.sort_values("index", ascending=False, kind="stable")
    remedies = remedies.assign(
        name=[t(f"remedies.{name}") if f"remedies.{name}" in t else name for name in remedies["remedy"]],
        changes=[t.join(_change_text(step, t) for step in steps) for steps in remedies["changes"]],
        conflict_reduction=remedies["conflict_reduction_percent"] / 100,
        index_reduction=remedies["index_reduction_percent"] / 100,
    )
    trains = result.trains.assign(clock=result.trains["zone_entry_s"].map(_clock))
    return render(
        "junction",
        language,
        simulated=study.simulated,
        study=study,
        remarks=in_words(study.remarks, language),
        reading_notes=study.notes,
        caveat=study.settings.caveat(language),
        junctions=result.junctions.to_dict("records"),
        cases=cases.to_dict("records"),
        remedies=remedies.to_dict("records"),
        trains=trains.to_dict("records"),
        index_chart=_index_chart(cases.head(CHARTED_ROWS), t),
        remedy_chart=_remedy_chart(
            remedies[remedies["junction_id"] == result.junctions["junction_id"][0]], t
        ),
        train_chart=_train_chart(trains, t) if len(trains) else None,
    )


def _change_text(step: RemedyStep, t: Texts) -> str:
    return t(
        f"change.{step.kind}",
        case=step.case_id or t("every_case"),
        trains=step.train_id or step.stream_id or t("every_stream"),
        metres=number(step.extra_m),
        share=percent(step.protected_share),
        seconds=number(step.shift_s, signed=True),
    )


def _clock(seconds: float) -> str:
    return f"{seconds // 3600:02.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60 // 1:02.0f}"


def _index_chart(cases: pd.DataFrame, t: Texts) -> Chart:
    names = (cases["junction_id"] + " " + cases["case_id"] + ": " + cases["spad_stream"]).tolist()
    rows = range(len(cases))
    marks = [
        Intervals(rows, cases["index_min"], cases["index_max"], label=t("bounds"), colour="grey"),
        Points(cases["index"], rows, label=t("as_it_is"), radius_px=5),
    ]
    return Chart(t("index"), Axis(log=True), Axis(categories=names), marks)


def _remedy_chart(remedies: pd.DataFrame, t: Texts) -> Chart:
    rows, fall = range(len(remedies)), remedies["conflict_reduction"]
    marks = [Bars(rows, fall, colour="teal"), Labels(fall, rows, [percent(x) for x in fall], beside=True)]
    title = t("remedy_chart", junction=remedies["junction_id"].iloc[0])
    return Chart(title, Axis(high=1, format=percent), Axis(categories=remedies["name"].tolist()), marks)


def _train_chart(trains: pd.DataFrame, t: Texts) -> Chart:
    tips = (trains["train_id"] + ", " + trains["case_id"] + ", " + trains["clock"]).tolist()
    dots = Points(trains["zone_entry_s"] / 3600, trains["p_conflict"], tips, radius_px=3.5)
    return Chart(
        t("train_chart"),
        Axis(t("hour"), format=lambda hours: _clock(round(hours * 3600))[:5]),
        Axis(low=0),
        [dots],
    )
