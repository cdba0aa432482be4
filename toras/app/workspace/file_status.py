"""What `toras status` says of the deliveries."""

from collections.abc import Iterator

import pandas as pd

from toras.app.ingest.deliveries import delivery_id, recoverable
from toras.app.ingest.intake import Waiting, describe_fault, waiting_files
from toras.app.observe.plan import DISAGREEMENTS
from toras.app.workspace.findings import MOST_NAMES, Finding, latest, listed
from toras.core.errors import counted
from toras.settings import Settings
from toras.store.deliveries import EMPTIED, SET_ASIDE, TAKEN, WITHDRAWN, withdrawn_runs
from toras.store.parquet import stack
from toras.store.snapshot import Snapshot
from toras.store.workspace import INBOX_KINDS

_LATEST_FILES = 3
_LATEST_DAYS = 7


def delivery_findings(snapshot: Snapshot, settings: Settings, everything: bool) -> Iterator[Finding]:
    for kind in INBOX_KINDS:
        files = snapshot.deliveries(kind)
        files = files.assign(subject=f"{kind}/" + files["name"])
        waiting = waiting_files(snapshot, settings, kind, remember=False)
        yield from _taken(kind, files[files["status"] == TAKEN], everything)
        yield from _refused(kind, files, waiting, everything)
        yield from _withdrawn(files, waiting, everything)
    for run in latest(withdrawn_runs(snapshot.amendments("traces")), everything).to_dict("records"):
        when = f"{run['start'].tz_convert(settings.timezone):%Y-%m-%d}"
        yield Finding(
            "withdrawn", f"run {run['run_id']} of {when}", f"by {run['by']}. {run['reason']}".strip()
        )
    yield from _disagreeing_traces(snapshot, settings, everything)


def _taken(kind: str, taken: pd.DataFrame, everything: bool) -> Iterator[Finding]:
    if is_long := len(taken) > MOST_NAMES:
        yield Finding("taken in", kind, f"{len(taken):,} files, {taken['rows'].sum():,} rows")
    for file in latest(taken, everything or not is_long, _LATEST_FILES).to_dict("records"):
        detail = counted(file["rows"], "row") + (", SIMULATED" if file["simulated"] else "")
        yield Finding("taken in", file["subject"], f"{detail}. {file['notes']}" if everything else detail)
    for file in latest(taken[taken["rejected_rows"] > 0], everything).to_dict("records"):
        yield Finding("rows set aside", file["subject"], describe_fault(file))
    for file in latest(taken.dropna(subset="overrules"), everything, _LATEST_FILES).to_dict("records"):
        yield Finding("disagreement", file["subject"], file["overrules"])


def _refused(kind: str, files: pd.DataFrame, waiting: Waiting, everything: bool) -> Iterator[Finding]:
    for file in files[files["status"].eq(SET_ASIDE) & files["is_last"]].to_dict("records"):
        # Taking a broken file out of the inbox is how the user says that it has been dealt with.
        if (is_there := file["name"] in waiting.present) or everything:
            yield Finding("set aside", file["subject"], file["reason"], is_there)
    yield from (Finding("waiting", name, reason, True) for name, reason in waiting.unreadable.items())
    if waiting.deliveries:
        yield Finding("waiting", kind, listed([delivery.name for delivery in waiting.deliveries], everything))


def _withdrawn(files: pd.DataFrame, waiting: Waiting, everything: bool) -> Iterator[Finding]:
    """Emptying a file and then removing it is deliberate. A failed transfer is followed by the next one."""
    last = files[files["is_last"] & files["status"].eq(SET_ASIDE)]
    removed = set(last["name"]) - waiting.present
    is_doubtful = files["status"].eq(EMPTIED) & ~files["name"].isin(removed)
    for file in files[is_doubtful].to_dict("records"):
        name = delivery_id(file)
        detail = (
            f"an empty file withdrew its delivery of {counted(file['rows'], 'row')}. "
            f"If the transfer failed, run `toras deliveries undo {name}`. "
            f"If it was meant, run `toras deliveries withdraw {name}`"
        )
        yield Finding("emptied", file["subject"], detail, True)
    gone = files[files["status"].isin([WITHDRAWN, EMPTIED]) & ~is_doubtful]
    for file in latest(gone, everything, _LATEST_FILES).to_dict("records"):
        yield Finding("withdrawn", file["subject"], f"{counted(file['rows'], 'row')} ({delivery_id(file)})")
    if len(lost := recoverable(files)):
        detail = "version 1 replaced or merged some of their rows: see `toras deliveries recover --dry-run`"
        yield Finding("can be recovered", listed(lost["subject"].unique().tolist(), everything), detail)


def _disagreeing_traces(snapshot: Snapshot, settings: Settings, everything: bool) -> Iterator[Finding]:
    days = list(snapshot.partitions(DISAGREEMENTS).values())
    if not days:
        return
    files = snapshot.deliveries("traces").to_dict("records")
    names = {file["input_id"]: f"{file['name']} ({delivery_id(file)})" for file in files}
    rows = stack(map(snapshot.open, days if everything else days[-_LATEST_DAYS:]))
    for row in latest(rows, everything).to_dict("records"):
        start, end = (row[edge].tz_convert(settings.timezone) for edge in ("start", "end"))
        stands, yields = (names.get(row[role], "a file") for role in ("stands", "yields"))
        detail = f"{stands} stands against {yields}. They differ in {row['columns']}"
        yield Finding("disagreement", f"run {row['run_id']}, {start:%Y-%m-%d %H:%M} to {end:%H:%M}", detail)
