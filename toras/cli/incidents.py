"""``toras incidents``: causes, causal chains and consequences from accident reports."""

import datetime as dt
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.options import (
    FormatOption,
    LanguageOption,
    OutOption,
    PageOption,
    SettingsOption,
    WorkspaceOption,
    date_option,
    find_workspace,
    load_settings,
    open_workspace,
)
from toras.cli.output import emit, note, notes

if TYPE_CHECKING:
    from toras.hfacs.analysis import Reports
    from toras.results.incidents import Corpus
    from toras.settings import Settings
    from toras.store.workspace import Workspace

app = typer.Typer(help="Causes, causal chains and consequences from accident reports.", rich_markup_mode=None)

_SIMULATED = " Simulated reports are among these, and say nothing about a real railway."


class Rows(StrEnum):
    REPORT = "report"
    FINDING = "finding"
    CHAIN = "chain"
    FACTOR = "factor"


class CauseGroup(StrEnum):
    HUMAN = "human"
    TRACK = "track"
    EQUIPMENT = "equipment"
    SIGNAL = "signal"
    OTHER = "other"


class AccidentType(StrEnum):
    DERAILMENT = "derailment"
    COLLISION = "collision"
    LEVEL_CROSSING = "level_crossing"
    OBSTRUCTION = "obstruction"
    OTHER = "other"


class Event(StrEnum):
    HUMAN_FAILURE = "human_failure"
    INTRUSION = "intrusion"
    NONE = "none"


Incidents = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[INCIDENTS]...",
        help="Tables, FRA Form 54 files, text or PDF reports, or folders. Default: the workspace's record.",
    ),
]
Extension = Annotated[
    Path | None, typer.Option("--lexicon", help="Further terms. Default: the workspace's data/lexicon.toml.")
]
ClassifierFile = Annotated[
    Path | None, typer.Option("--classifier", help="Default: the workspace's, else the lexicon alone.")
]
Share = Annotated[
    bool, typer.Option("--share", help="Leave out all words of the reports: they may name people.")
]


@app.command()
def train(
    out: Annotated[Path, typer.Option("--out", help="The classifier's file, under exactly this name.")],
    incidents: Incidents = None,
    lexicon: Extension = None,
    workspace: WorkspaceOption = None,
    settings: SettingsOption = None,
) -> None:
    """Learn the cause group from coded reports."""
    from toras.hfacs.analysis import train_classifier
    from toras.hfacs.classifier_file import save_classifier

    place = find_workspace(workspace)
    reports = _reports(incidents, place, load_settings(place, settings), lexicon)
    if uncoded := int((~reports.is_coded).sum()):
        note(f"Reports left out for want of a cause_group or a narrative: {uncoded:,}.")
    classifier = train_classifier(reports)
    save_classifier(classifier, out)
    counts = (
        f"{group} {count:,}" for group, count in zip(classifier.groups, classifier.reports, strict=True)
    )
    note(f"Learned from {sum(classifier.reports):,} reports: {', '.join(counts)}.")
    note(f"Accuracy on reports held out in turn: {classifier.held_out_accuracy:.1%}. Wrote {out}")


@app.command()
def classify(
    incidents: Incidents = None,
    classifier: ClassifierFile = None,
    review: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="List only the N least sure, least first.")
    ] = None,
    lexicon: Extension = None,
    share: Share = False,
    workspace: WorkspaceOption = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Each report's cause group, risk event, HFACS categories and factors, from its narrative."""
    from toras.hfacs.analysis import for_sharing, least_sure

    place = find_workspace(workspace)
    chosen = load_settings(place, settings)
    corpus = _corpus(
        _reports(incidents, place, chosen, lexicon), place, chosen, classifier, trust_codes=False
    )
    corpus = for_sharing(corpus) if share else corpus
    emit(least_sure(corpus, review) if review else corpus.reports, table_format, out)


@app.command()
def analyse(
    incidents: Incidents = None,
    by: Annotated[Rows, typer.Option(help="What a row is.")] = Rows.REPORT,
    page: PageOption = None,
    language: LanguageOption = None,
    classifier: ClassifierFile = None,
    lexicon: Extension = None,
    share: Share = False,
    workspace: WorkspaceOption = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Findings with their sentences, causal chains and candidate factors. A recorded cause group stands."""
    from toras.hfacs.analysis import for_sharing

    place = find_workspace(workspace)
    chosen = load_settings(place, settings, language=language)
    corpus = _corpus(_reports(incidents, place, chosen, lexicon), place, chosen, classifier)
    corpus = for_sharing(corpus) if share else corpus
    if page:
        from toras.steps.incidents import write_page

        write_page(corpus, chosen.language, page)
        note(f"Wrote {page}")
    emit(getattr(corpus, f"{by}s"), table_format, out)


@app.command()
def arcs(
    incidents: Incidents = None,
    lexicon: Extension = None,
    workspace: WorkspaceOption = None,
    settings: SettingsOption = None,
) -> None:
    """The arcs that the causal chains allow, as a setting for toras.toml."""
    from toras.hfacs.analysis import analyse
    from toras.hfacs.chains import proposed_arcs
    from toras.vocabulary import HUMAN_FACTORS

    place = find_workspace(workspace)
    chosen = load_settings(place, settings)
    corpus = analyse(_reports(incidents, place, chosen, lexicon), chosen)
    typer.echo(proposed_arcs(corpus.chains, [*HUMAN_FACTORS, *chosen.factors]))


@app.command()
def causes(
    lexicon: Extension = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The causes of the lexicon, each with its HFACS category and its factors."""
    from toras.hfacs.tables import causes_table
    from toras.steps.incident_record import workspace_lexicon

    emit(causes_table(workspace_lexicon(find_workspace(workspace), lexicon)), table_format, out)


@app.command()
def correct(
    incident_id: Annotated[str, typer.Argument(metavar="INCIDENT_ID")],
    reason: Annotated[str, typer.Option(help="Why. It is kept with the correction.")],
    add: Annotated[str | None, typer.Option(metavar="CAUSE", help="A cause that was missed.")] = None,
    quote: Annotated[str | None, typer.Option(help="With --add: words of the supporting sentence.")] = None,
    remove: Annotated[str | None, typer.Option(metavar="CAUSE", help="A cause that is wrong.")] = None,
    cause_group: CauseGroup | None = None,
    accident_type: AccidentType | None = None,
    risk_event: Event | None = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Correct the analysis of a report in the workspace. Corrections outlast every rerun."""
    from toras.results.incidents import Correction
    from toras.steps.incident_decisions import correct_report

    rulings = {"cause_group": cause_group, "accident_type": accident_type, "risk_event": risk_event}
    if not (add or remove or any(rulings.values())):
        raise typer.BadParameter("give --add, --remove, --cause-group, --accident-type or --risk-event.")
    if bool(add) != bool(quote):
        raise typer.BadParameter("--add and --quote go together: every finding has its sentence.")
    made = dt.datetime.now(dt.UTC).replace(microsecond=0)
    correction = Correction(
        incident_id=incident_id, reason=reason, made=made, add=add, sentence=quote, remove=remove, **rulings
    )
    correct_report(open_workspace(workspace), correction)
    note(
        f"Corrected {incident_id}. The page, classifier and consequences follow at the next `toras nightly`."
    )


@app.command()
def consequences(
    incidents: Incidents = None,
    workspace: WorkspaceOption = None,
    settings: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Mean casualties by accident type: from these files, or in every version that the workspace has."""
    from toras.hfacs.analysis import accidents_of, analyse
    from toras.hfacs.consequences import estimate_casualties
    from toras.hfacs.tables import estimates_table, versions_table
    from toras.store.consequences import consequence_versions

    place = find_workspace(workspace)
    if place and not incidents and (versions := consequence_versions(place)):
        emit(versions_table(versions), table_format, out)
        note(f"{versions[-1].version} is in force." + _SIMULATED * versions[-1].simulated)
        return
    chosen = load_settings(place, settings)
    reports = _reports(incidents, place, chosen, None)
    estimates = estimate_casualties(accidents_of(reports, analyse(reports, chosen)), chosen)
    emit(estimates_table(estimates), table_format, out)


@app.command()
def calibrate(
    train_km: Annotated[float, typer.Option(min=1, max=1e12, help="Run in the period.")],
    start: Annotated[dt.date, date_option("--from", "The first day of a period whose record is complete.")],
    end: Annotated[dt.date, date_option("--to", "Its last day.")],
    date: Annotated[
        dt.date | None, date_option("--date", "A typical day's timetable. Default: --to.")
    ] = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Fit event-to-accident rates to the record and the traffic, so that reports give expected casualties."""
    from toras.hfacs.tables import rates_table
    from toras.results.consequences import Traffic
    from toras.steps.incident_decisions import calibrate_workspace

    if end < start:
        raise typer.BadParameter("it is before --from.", param_hint="--to")
    traffic = Traffic(start=start, end=end, train_km=train_km)
    calibration = calibrate_workspace(open_workspace(workspace), traffic, date or end)
    emit(rates_table(calibration), table_format, out)
    if calibration.accidents_undated:
        note(f"Warning: the rates may be too low. Accidents with no date: {calibration.accidents_undated:,}.")
    note(f"Calibrated model {calibration.model}. Reports now give expected casualties per million train-km.")


def _reports(
    paths: list[Path] | None, workspace: "Workspace | None", settings: "Settings", lexicon: Path | None
) -> "Reports":
    from toras.steps.incident_record import gather_reports

    reports, remarks = gather_reports(paths or [], workspace, settings, lexicon)
    notes(remarks)
    if reports.table["simulated"].any():
        note(_SIMULATED.strip())
    return reports


def _corpus(
    reports: "Reports",
    workspace: "Workspace | None",
    settings: "Settings",
    file: Path | None,
    *,
    trust_codes: bool = True,
) -> "Corpus":
    from toras.hfacs.analysis import analyse
    from toras.steps.incident_record import find_classifier

    classifier = find_classifier(workspace, file)
    corpus = analyse(reports, settings, classifier, trust_codes=trust_codes)
    left = int((~corpus.reports["basis"].isin(["analyst", "record", "classifier"])).sum())
    if classifier and classifier.simulated:
        note("The classifier learned from simulated reports.")
    if left and classifier:
        note(f"Reports in words that the classifier does not know, left to the lexicon: {left:,}.")
    elif left:
        note("No classifier: cause groups come from the lexicon alone, so they have no confidence.")
    return corpus
