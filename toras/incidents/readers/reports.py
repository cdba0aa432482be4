"""Accident reports: the canonical table, FRA Form 54, and text, Word or PDF reports, alone or in a folder."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath

import pandas as pd

from toras.core.errors import InputError, counted
from toras.core.schemas import INCIDENTS, Column
from toras.incidents.investigation.facts import facts_of
from toras.incidents.investigation.report import abridged, read_report
from toras.incidents.readers.accident_types import name_accident_types
from toras.incidents.readers.documents import REPORT_SUFFIXES, is_document, report_text
from toras.incidents.readers.fra import FRA_HEADERS, PORTAL_HEADERS, fra_cells, is_fra
from toras.io.reading import ParsedTable, Reading
from toras.io.source import Source, open_source
from toras.io.table import Cells, Layout, table_from_cells
from toras.io.table.containers import cells_of
from toras.io.table.names import Names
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
_NAMES = Names(
    INCIDENTS.extended(*(Column(header, "text") for header in (*FRA_HEADERS, *PORTAL_HEADERS))), _LAYOUT
)
_TEXT_SUFFIXES = (".txt", ".text", ".md")
_MOST_CASUALTIES = 5000
# A longer PDF is not read to its end, even for its conclusions.
_MOST_TIMES_THE_LIMIT = 10


def read_incidents(path: str | Path, settings: Settings, *, set_aside: bool = False) -> Reading:
    """One row an accident. Empty, huge and unreadable reports are set aside, whatever ``set_aside`` says."""
    source = open_source(path, settings.reading)
    if source.path.is_dir() or (source.members and not (source.is_workbook or _is_one_report(source))):
        return _read_folder(source, settings, set_aside=set_aside)
    return _read_file(source, source.path.stem, settings, set_aside=set_aside)


def _read_file(source: Source, name: str, settings: Settings, *, set_aside: bool) -> Reading:
    if _is_one_report(source):
        cells = _one_report(source, name, settings.incidents.max_characters)
    else:
        cells = cells_of(source, _NAMES)
    parsed = table_from_cells(fra_cells(cells) if is_fra(cells) else cells, INCIDENTS, settings, _LAYOUT)
    name_accident_types(parsed)
    _refuse_odd_casualties(parsed)
    _drop_repeats(parsed)
    if not set_aside:
        parsed.finish()
    _refuse_unusable_reports(parsed, settings.incidents.max_characters)
    return parsed.finish(set_aside=True)


def _is_one_report(source: Source) -> bool:
    """A spreadsheet's "Unicode text" is a table in a .txt file, which its header gives away."""
    suffix = source.path.suffix.lower()
    if is_document(source) or suffix not in _TEXT_SUFFIXES:
        return is_document(source) or suffix in REPORT_SUFFIXES
    rows = (line.split(mark) for line in source.opening.splitlines()[:10] for mark in "\t,;|")
    named = ({match.column.name for match in map(_NAMES.match, row) if match} for row in rows)
    return not any(names >= {"incident_id", "narrative"} or "NARR1" in names for names in named)


def _one_report(source: Source, name: str, most_characters: int) -> Cells:
    """A report as a row, with the date, the km and the casualties that it states."""
    text = report_text(source, _MOST_TIMES_THE_LIMIT * most_characters)
    report = read_report(text) if len(text) <= _MOST_TIMES_THE_LIMIT * most_characters else None
    if report is None:
        return Cells.of(source.path, {"incident_id": [name], "narrative": [text]}, [1])
    notes = []
    if len(text) > most_characters:
        text = abridged(text, report)
        notes.append("It is long, so only the pages around its summary and conclusions were kept.")
    if report.has_several_accidents:
        notes.append(
            "Warning: it seems to tell of several accidents, so no type, date, casualties or causes were "
            "taken from it. Split it into one file an accident, or list them in a table."
        )
    facts = {column: [value] for column, value in vars(facts_of(report)).items() if pd.notna(value)}
    return Cells.of(source.path, {"incident_id": [name], "narrative": [text], **facts}, [1]).noting(*notes)


def _refuse_odd_casualties(parsed: ParsedTable) -> None:
    """One 9999 that stands for "not known" would outweigh a whole record."""
    for name, counts in parsed.table.filter(["killed", "injured"]).items():
        parsed.refuse(
            (counts % 1 > 0) | (counts > _MOST_CASUALTIES),
            f"{name} is not a whole number of people up to {_MOST_CASUALTIES:,}",
            "Correct it, or leave it empty if it is not known",
        )


def _drop_repeats(parsed: ParsedTable) -> None:
    repeated = parsed.table.duplicated() & ~parsed.faulty()
    if repeated.any():
        parsed.notes.append(f"Dropped {counted(int(repeated.sum()), 'row')} that repeated an earlier row.")
        parsed.table = parsed.table[~repeated]
    names = parsed.table["incident_id"]
    parsed.refuse(
        names.duplicated(keep="last") & names.notna(),
        lambda row: f"a later row has the same incident_id, {names[row]}",
        "Give each accident one row, and an incident_id of its own",
    )


def _refuse_unusable_reports(parsed: ParsedTable, most_characters: int) -> None:
    table = parsed.table
    narrative = table["narrative"].fillna("").str.strip()
    # With no words, an accident still counts towards the consequences of its type.
    counts = table.reindex(columns=["accident_type", "killed", "injured"]).notna().all(axis=1)
    parsed.refuse((narrative == "") & ~counts, "the report is empty", "Add its narrative, or remove it")
    parsed.refuse(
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
        remedy = rejects[0][1] if rejects else "Put text, Word or PDF reports in it"
        raise InputError("it holds no report that can be read", remedy, folder.path)
    table = pd.concat(tables, ignore_index=True)
    parsed = ParsedTable(table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row")), folder.path, notes)
    _drop_repeats(parsed)
    reading = parsed.finish(set_aside=True)
    unread = pd.DataFrame(rejects, columns=["row", "reason"]).astype(reading.rejects.dtypes)
    return replace(reading, rejects=pd.concat([unread, reading.rejects], ignore_index=True))


def _files(folder: Source) -> Iterator[str]:
    names = folder.members
    if folder.path.is_dir():
        paths = (path for path in folder.path.rglob("*") if path.is_file())
        names = [path.relative_to(folder.path).as_posix() for path in paths]
    return (name for name in sorted(names) if not any(part[0] in ".~" for part in PurePosixPath(name).parts))
