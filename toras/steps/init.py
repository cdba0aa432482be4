"""Make an empty workspace."""

import inspect
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import tomli_w
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from toras.errors import InputError
from toras.files import write_text
from toras.settings import Settings
from toras.store.workspace import INBOX_KINDS, Workspace

_PREAMBLE = """\
## TORAS settings. Each is shown with its default: to change one, remove the single # before it.
## After a change of thresholds or routes, `toras status` says which stored days `toras rebuild` would redo.
"""


def init_workspace(folder: Path) -> Workspace:
    workspace = Workspace(folder.resolve())
    if workspace.exists():
        raise InputError("this is a workspace already", "Use it as it is, or name another folder", folder)
    for path in (workspace.routes, *map(workspace.inbox, INBOX_KINDS), workspace.store, workspace.reports):
        path.mkdir(parents=True, exist_ok=True)
    write_text(workspace.settings_file, settings_template())
    return workspace


def settings_template() -> str:
    """Every setting with its description, and its default commented out."""
    return "\n".join([_PREAMBLE, *_section_lines(Settings(), "")])


def _section_lines(section: BaseModel, prefix: str) -> Iterator[str]:
    """TOML wants a table's own keys before the tables inside it."""
    fields = type(section).model_fields
    defaults = section.model_dump(mode="json")
    inner = [name for name in fields if isinstance(defaults[name], dict)]
    for name in (name for name in fields if name not in inner):
        yield from _key_lines(name, fields[name], defaults[name])
    yield ""
    for name in inner:
        value = getattr(section, name)
        if isinstance(value, BaseModel):
            # Headings are comments too, so that a table added at the end of the file is never a second one.
            yield from _comment(fields[name].description or _first_line(value))
            yield f"# [{prefix}{name}]"
            yield from _section_lines(value, f"{prefix}{name}.")
        else:
            yield from _open_table_lines(prefix + name, fields[name], defaults[name])


def _open_table_lines(name: str, field: FieldInfo, default: dict[str, Any]) -> Iterator[str]:
    """A table whose keys the user chooses."""
    yield from _comment(field.description)
    entry = get_args(field.annotation)[-1]
    if inspect.isclass(entry) and issubclass(entry, BaseModel):
        yield f"## [{name}.NAME]"
        for key, entry_field in entry.model_fields.items():
            yield from _comment(f"{key}: {entry_field.description}")
    else:
        yield f"# [{name}]"
        yield from (f"# {line}" for line in tomli_w.dumps(default).splitlines())
    yield ""


def _key_lines(name: str, field: FieldInfo, default: Any) -> Iterator[str]:
    yield from _comment(field.description)
    if default is None:
        yield f"## {name} is not set by default."
    else:
        yield from (f"# {line}" for line in tomli_w.dumps({name: default}).splitlines())


def _first_line(section: BaseModel) -> str:
    return (type(section).__doc__ or "").partition("\n")[0]


def _comment(text: str | None) -> list[str]:
    return textwrap.wrap(text or "", 110, initial_indent="## ", subsequent_indent="## ")
