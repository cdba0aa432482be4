"""Accident reports: the canonical table, FRA Form 54, and text or PDF reports, alone or in a folder."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from toras.errors import InputError, counted
from toras.readers.fra import FRA_HEADERS, fra_cells, is_fra
from toras.readers.incidents_documents import REPORT_SUFFIXES, is_pdf, report_text
from toras.readers.reading import Draft, Reading
from toras.readers.source import Source, open_source
from toras.readers.table import Cells, Layout, draft_cells, header_key
from toras.readers.table.containers import cells_of
from toras.readers.table.names import Names
from toras.schemas import INCIDENTS, Column
from toras.settings import Settings

_LAYOUT = Layout(
    aliases={
        "incident_id": ("accident id", "report id", "id", "事故編號", "案號", "編號"),
        "narrative": ("description", "summary", "text", "事故經過", "事故概況", "事故摘要", "經過"),
        "date": ("accident date", "發生日期", "事故日期"),
        "accident_type": ("type", "事故類型", "事故種類"),
        "cause_group": ("原因類別",),
        "cause_code": ("原因代碼",),
        "killed": ("fatalities", "deaths", "死亡", "死亡人數"),
        "injured": ("injuries", "受傷", "受傷人數"),
    }
)
_NAMES = Names(INCIDENTS.extended(*(Column(header, "text") for header in FRA_HEADERS)), _LAYOUT)
_MOST_CASUALTIES = 5000
# The first type that has a word in the cell stands: a near miss at a crossing is no crossing accident.
_TYPE_WORDS = {
    "other": ("other", "nearmiss", "spad", "signalpassed", "runaway", "其他", "虛驚", "冒進", "溜逸"),
    "level_crossing": ("crossing", "平交道"),
    "obstruction": ("obstruct", "obstacle", "障礙", "外物", "異物"),
    "collision": ("collision", "衝撞", "碰撞", "追撞", "相撞", "對撞", "邊撞"),
    "derailment": ("derail", "出軌", "脫軌"),
}


def read_incidents(path: str | Path, settings: Settings, *, set_aside: bool = False) -> Reading:
    """One row an accident. Empty, huge and unreadable reports are set aside, whatever ``set_aside`` says."""
    source = open_source(path, settings.reading)
    if source.path.is_dir() or (source.members and not source.is_workbook):
        return _read_folder(source, settings, set_aside=set_aside)
    return _read_file(source, source.path.stem, settings, set_aside=set_aside)


def _read_file(source: Source, name: str, settings: Settings, *, set_aside: bool) -> Reading:
    if _is_one_report(source):
        text = report_text(source, settings.incidents.max_characters)
        cells = Cells.of(source.path, {"incident_id": [name], "narrative": [text]}, [1])
    else:
        cells = cells_of(source, _NAMES)
    draft = draft_cells(fra_cells(cells) if is_fra(cells) else cells, INCIDENTS, settings, _LAYOUT)
    _name_accident_types(draft)
    _refuse_odd_casualties(draft)
    _drop_repeats(draft)
    if not set_aside:
        draft.finish()
    _refuse_unusable_reports(draft, settings.incidents.max_characters)
    return draft.finish(set_aside=True)


def _is_one_report(source: Source) -> bool:
    """A spreadsheet's "Unicode text" is a table in a .txt file, which its header gives away."""
    if is_pdf(source) or source.path.suffix.lower() not in REPORT_SUFFIXES:
        return is_pdf(source)
    rows = (line.split(mark) for line in source.opening.splitlines()[:10] for mark in "\t,;|")
    named = ({match.column.name for match in map(_NAMES.match, row) if match} for row in rows)
    return not any(names >= {"incident_id", "narrative"} or "NARR1" in names for names in named)


def _name_accident_types(draft: Draft) -> None:
    if "accident_type" not in draft.table:
        return
    written = draft.table["accident_type"]
    types = {cell: _accident_type(cell) for cell in written.dropna().unique()}
    if strange := [cell for cell, name in types.items() if name is None]:
        draft.notes.append(
            f"Counted these accident types as other: {', '.join(strange[:5])}. "
            f"The known ones are {', '.join(reversed(_TYPE_WORDS))}."
        )
    named = written.map({cell: name or "other" for cell, name in types.items()})
    draft.table["accident_type"] = named.replace("", None).astype("str")


def _accident_type(cell: str) -> str | None:
    key = header_key(cell)
    if key in ("", "na", "unknown", "不明"):
        return ""
    return next((name for name, words in _TYPE_WORDS.items() if any(word in key for word in words)), None)


def _refuse_odd_casualties(draft: Draft) -> None:
    """One 9999 that stands for "not known" would outweigh a whole record."""
    for name, counts in draft.table.filter(["killed", "injured"]).items():
        draft.refuse(
            (counts % 1 > 0) | (counts > _MOST_CASUALTIES),
            f"{name} is not a whole number of people up to {_MOST_CASUALTIES:,}",
            "Correct it, or leave it empty if it is not known",
        )


def _drop_repeats(draft: Draft) -> None:
    repeated = draft.table.duplicated() & ~draft.faulty()
    if repeated.any():
        draft.notes.append(f"Dropped {counted(int(repeated.sum()), 'row')} that repeated an earlier row.")
        draft.table = draft.table[~repeated]
    names = draft.table["incident_id"]
    draft.refuse(
        names.duplicated(keep="last") & names.notna(),
        lambda row: f"a later row has the same incident_id, {names[row]}",
        "Give each accident one row, and an incident_id of its own",
    )


def _refuse_unusable_reports(draft: Draft, most_characters: int) -> None:
    table = draft.table
    narrative = table["narrative"].fillna("").str.strip()
    # With no words, an accident still counts towards the consequences of its type.
    counts = table.reindex(columns=["accident_type", "killed", "injured"]).notna().all(axis=1)
    draft.refuse((narrative == "") & ~counts, "the report is empty", "Add its narrative, or remove it")
    draft.refuse(
        narrative.str.len() > most_characters,
        f"the report has more than {most_characters:,} characters",
        "Keep its findings only, or raise incidents.max_characters",
    )


def _read_folder(folder: Source, settings: Settings, *, set_aside: bool) -> Reading:
    """Rows count the accidents, and a reject's row counts the files: its reason names the file."""
    tables, notes, rejects = [], [], []
    for number, name in enumerate(_files(folder), start=1):
        try:
            stem = str(PurePosixPath(name).with_suffix(""))
            reading = _read_file(folder.member(name), stem, settings, set_aside=set_aside)
        except InputError as error:
            rejects.append((number, str(InputError(error.cause, error.remedy, name, error.place))))
            continue
        tables.append(reading.table)
        notes += [f"{name}: {note}" for note in reading.notes]
        rejects += [(number, f"{name}, row {row}: {why}") for row, why in reading.rejects.to_numpy()]
    if not tables:
        remedy = rejects[0][1] if rejects else "Put text or PDF reports in it"
        raise InputError("it holds no report that can be read", remedy, folder.path)
    table = pd.concat(tables, ignore_index=True)
    draft = Draft(table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row")), folder.path, notes)
    _drop_repeats(draft)
    reading = draft.finish(set_aside=True)
    unread = pd.DataFrame(rejects, columns=["row", "reason"]).astype(reading.rejects.dtypes)
    return replace(reading, rejects=pd.concat([unread, reading.rejects], ignore_index=True))


def _files(folder: Source) -> Iterator[str]:
    names = folder.members
    if folder.path.is_dir():
        paths = (path for path in folder.path.rglob("*") if path.is_file())
        names = [path.relative_to(folder.path).as_posix() for path in paths]
    return (name for name in sorted(names) if not any(part[0] in ".~" for part in PurePosixPath(name).parts))
