"""Files that come through the app. Each is read first, and enters the inbox only when its sender agrees."""

import re
import shutil
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from secrets import token_hex
from typing import IO, Annotated, Any

from pydantic import Field

from toras.app.ingest.inbox import add_to_inbox
from toras.app.ingest.kinds import read_dropped
from toras.app.team.office import Office
from toras.app.team.people.access import Account
from toras.app.team.refusals import Entry, NotFoundError, RefusedError, blaming
from toras.io.files import replacing, safe_name, sha256
from toras.io.writing import is_simulated, records
from toras.store.archive import is_clutter
from toras.store.decisions.trail import log
from toras.store.workspace import INBOX_KINDS

_ROWS_SHOWN = 10
_KEPT_S = 86_400
_ACCEPTING = threading.Lock()  # two files of one name must not both find it free


@dataclass(frozen=True)
class Preview:
    """How a file was read. Its ``ticket`` puts it in the inbox."""

    ticket: str
    kind: str
    name: str
    rows: int
    first_rows: list[dict[str, Any]]
    notes: tuple[str, ...]
    rows_set_aside: int
    first_set_aside: list[dict[str, Any]]
    simulated: bool


class Consent(Entry):
    ticket: Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]


def preview_upload(office: Office, kind: str, name: str, content: IO[bytes]) -> Preview:
    if kind not in INBOX_KINDS:
        raise RefusedError("no_choice", "kind")
    if is_clutter(_file_name(name)):
        raise RefusedError("clutter", "file", name=_file_name(name))
    _clear_abandoned(office)
    ticket = token_hex(16)
    path = _folder(office) / ticket / kind / _file_name(name)
    with replacing(path, durable=False) as temporary, temporary.open("wb") as stream:
        shutil.copyfileobj(content, stream)
    try:
        with blaming("file"):
            reading = read_dropped(kind, path, office.settings())
    except Exception as error:
        shutil.rmtree(_folder(office) / ticket)
        if isinstance(error, RefusedError):
            raise
        raise RefusedError("unreadable", "file", kind=kind) from error
    return Preview(
        ticket=ticket,
        kind=kind,
        name=path.name,
        rows=len(reading.table),
        first_rows=records(reading.table.head(_ROWS_SHOWN)),
        notes=reading.notes,
        rows_set_aside=len(reading.rejects),
        first_set_aside=records(reading.rejects.head(_ROWS_SHOWN)),
        simulated=is_simulated(reading.table),
    )


def accept_upload(office: Office, account: Account, consent: Consent) -> bool:
    """The next run takes it in. It overwrites no file, and is False if the inbox had this very one."""
    folder = _folder(office) / consent.ticket
    with _ACCEPTING:
        if (path := next(folder.glob("*/*"), None)) is None:
            raise NotFoundError("upload_gone")
        kind = path.parent.name
        added, _ = add_to_inbox(office.workspace, kind, [path])
        shutil.rmtree(folder)
    for target in added:
        name = target.relative_to(office.workspace.inbox(kind).parent).as_posix()
        log(office.workspace, account.name, "upload", name, sha256(target))
    return bool(added)


def _file_name(given: str) -> str:
    """Readers take dates and stations from a name, so it is kept wherever it is safe."""
    path = PureWindowsPath(given)  # it knows both kinds of slash
    suffix = path.suffix if re.fullmatch(r"\.[A-Za-z0-9]{1,12}", path.suffix) else ""
    stem = path.name.removesuffix(suffix)
    plain = re.sub(r"[ (),+]", "_", stem)
    return (stem if safe_name(plain) == plain else safe_name(stem)) + suffix


def _clear_abandoned(office: Office) -> None:
    for folder in _folder(office).glob("*"):
        with suppress(FileNotFoundError):
            if time.time() - folder.stat().st_mtime > _KEPT_S:
                shutil.rmtree(folder)


def _folder(office: Office) -> Path:
    return office.workspace.cache / "uploads"
