"""Make an empty workspace."""

import inspect
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

import tomli_w
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from toras.core.errors import InputError
from toras.io.files import write_text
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
    # The default is that of workspaces which were made before there was such approval.
    approval = "incidents.require_approval"
    write_text(
        workspace.settings_file, settings_template().replace(f"# {approval} = false", f"{approval} = true")
    )
    return workspace


def settings_template() -> str:
    """Every setting with its description, and its default commented out."""
    return "\n".join([_PREAMBLE, *_section_lines(Settings(), ""), ""])


def _section_lines(section: BaseModel, prefix: str) -> Iterator[str]:
    """Keys are dotted in full, so that each line works by itself and no heading has to be found for it."""
    defaults = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if not isinstance(value, BaseModel):
            yield from _comment(field.description)
            yield from _key_lines(prefix + name, field, defaults[name])
        elif defaults[name]:
            yield ""
            yield from _comment(f"--- {prefix}{name}: {field.description or _first_line(value)}")
            yield from _section_lines(value, f"{prefix}{name}.")


def entry_section(field: FieldInfo) -> type[BaseModel] | None:
    """The section that each entry is, if the field holds sections under names of the user's own."""
    entry = (get_args(field.annotation) or [None])[-1]
    return entry if inspect.isclass(entry) and issubclass(entry, BaseModel) else None


def _key_lines(key: str, field: FieldInfo, default: Any) -> Iterator[str]:
    if entry := entry_section(field):
        for name, entry_field in entry.model_fields.items():
            yield from _comment(f"{key}.NAME.{name}: {entry_field.description}")
    elif default is None or default == {}:
        yield f"## {key} is not set by default."
    else:
        yield f"# {key} = {_toml(default)}"


def _toml(value: Any) -> str:
    """A value on one line."""
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(item)}" for key, item in value.items()) + " }"
    return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()


def _first_line(section: BaseModel) -> str:
    return (type(section).__doc__ or "").partition("\n")[0]


def _comment(text: str | None) -> list[str]:
    return textwrap.wrap(text or "", 110, initial_indent="## ", subsequent_indent="## ")
