"""Options that several commands share, so that each is spelled and explained once."""

import datetime as dt
import getpass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from toras.settings import Settings
    from toras.store.workspace import Workspace

TABLE_SUFFIXES = (".csv", ".json", ".parquet", ".xlsx", ".geojson")


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def parse_date(text: str) -> dt.date:
    try:
        date = dt.date.fromisoformat(text)
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a date. Write it as YYYY-MM-DD.") from None
    if not 1900 <= date.year <= 2200:
        raise typer.BadParameter(f"the year of {text} is not between 1900 and 2200. Check it.")
    return date


def _parse_language(text: str) -> str:
    tag = text.lower().replace("_", "-")
    if tag in ("zh", "zh-tw", "zh-hant"):
        return "zh-TW"
    if tag.split("-")[0] == "en":
        return "en"
    raise typer.BadParameter(f"there are no pages in {text!r}. Choose en or zh-TW.")


def _table_file(path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() not in TABLE_SUFFIXES:
        raise typer.BadParameter(f"the name must end in one of {', '.join(TABLE_SUFFIXES)}.")
    return path


def date_option(name: str, help_text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        name, parser=parse_date, metavar="YYYY-MM-DD", help=help_text
    )
    return option


FormatOption = Annotated[
    Format | None, typer.Option("--format", help="Default: a table on a terminal, CSV in a pipe.")
]
OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out", callback=_table_file, help="Write to a .csv, .json, .parquet, .xlsx or .geojson file."
    ),
]
PageOption = Annotated[Path | None, typer.Option("--page", help="Also write an HTML page to this file.")]
WorkspaceOption = Annotated[
    Path | None,
    typer.Option("--workspace", envvar="TORAS_WORKSPACE", help="Default: the current folder."),
]
SettingsOption = Annotated[
    Path | None, typer.Option("--settings", help="A toras.toml. Default: the workspace's, if there is one.")
]
TimezoneOption = Annotated[
    str | None, typer.Option("--timezone", help="The zone of times with no offset. Default: the setting.")
]
LanguageOption = Annotated[
    str | None,
    typer.Option("--language", parser=_parse_language, metavar="en|zh-TW", help="Default: the setting."),
]
ModelOption = Annotated[
    str | None,
    typer.Option(
        "--model",
        help="A model file, a version in the workspace, or 'published'. Default: the active model.",
    ),
]
ByOption = Annotated[str | None, typer.Option("--by", help="Who does it. Default: your login name.")]


def who(by: str | None = None) -> str:
    """The name for the record."""
    try:
        return by or getpass.getuser()
    except (OSError, KeyError):  # a container's user may have no name
        return "unknown"


def open_workspace(folder: Path | None) -> "Workspace":
    """The workspace that a command needs."""
    from toras.app.workspace import opening

    return opening.open_workspace(folder)


def find_workspace(folder: Path | None) -> "Workspace | None":
    """The workspace that a file command may draw on: the one named, else the current folder if it is one."""
    from toras.app.workspace import opening

    return opening.find_workspace(folder)


def load_settings(
    workspace: "Workspace | None", file: Path | None = None, **overrides: str | None
) -> "Settings":
    """Settings from ``file``, else the workspace, else the defaults, under the options that were given."""
    from toras.settings import Settings
    from toras.settings.base import validated

    settings = Settings.from_toml(file) if file else workspace.settings() if workspace else Settings()
    given = {name: value for name, value in overrides.items() if value is not None}
    checked = validated(Settings, given, "the command line")
    return settings.model_copy(update={name: getattr(checked, name) for name in given})
