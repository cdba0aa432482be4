"""Write the reference pages from the code: ``make docs``. A test fails when one is out of date."""

import inspect
import json
from pathlib import Path

import typer
from pydantic import BaseModel

import toras
from toras.app.team.people.access import RIGHTS
from toras.app.workspace.init import entry_section
from toras.cli.app import TASKS, app
from toras.companions.line.parameters import LineParameters
from toras.core import schemas
from toras.core.outputs import MEANINGS, OUTPUTS
from toras.web.app import ROUTERS

FOLDER = Path(__file__).parent / "reference"
# So many commands take these that they are listed once.
COMMON = ("--workspace", "--settings", "--timezone", "--language", "--format", "--out", "--model", "--page")
INPUTS = "BLOCKS STATIONS FEATURES TIMETABLE WEATHER TRACES CREW INCIDENTS EXPOSURE OBSERVATIONS"


def table(header, rows):
    def line(cells):
        return "| " + " | ".join(" ".join(str(cell).split()).replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(header), "|" + "---|" * len(header), *map(line, rows)])


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def commands():
    root = typer.main.get_command(app)
    yield "# Commands"
    yield f"The [conventions](conventions.md) explain the options that many commands share: {code(COMMON)}."
    for task, names in TASKS.items():
        yield f"## {task}"
        for name in names:
            yield from _command(root.get_command(None, name), f"toras {name}", 3)


def _command(command, path, depth):
    yield f"{'#' * depth} {path}"
    yield " ".join((command.help or "").split())
    own = [each for each in command.params if each.opts[0] not in COMMON or each.required]
    if own:
        yield table(["takes", "meaning"], map(_parameter, own))
    if shared := [each.opts[0] for each in command.params if each not in own]:
        yield f"Also {code(shared)}."
    for name in getattr(command, "list_commands", lambda _: [])(None):
        yield from _command(command.get_command(None, name), f"{path} {name}", 4)


def _parameter(parameter):
    is_argument = parameter.param_type_name == "argument"
    names = [parameter.metavar or parameter.name.upper()] if is_argument else parameter.opts
    kind, default = parameter.type_descriptor.annotation, parameter.default
    said = [
        parameter.help or "",
        f"One of {code(each.value for each in kind)}." if hasattr(kind, "__members__") else "",
        "Required." if parameter.required and not is_argument else "",
        f"Default: `{default}`." if default not in (None, False) else "",
    ]
    return code(names), " ".join(said)


def settings():
    yield "# Settings"
    yield "These are the keys of `toras.toml`. A mistyped key is an error. `NAME` is a name that you choose."
    yield from _section(toras.Settings, "")
    yield "## Line parameters"
    yield "These go in the file that `toras line --parameters` names. *Best* is the published best value."
    rows = LineParameters().table()
    rows = rows.assign(parameter="`" + rows["parameter"] + "`", value=rows["value"].map(json.dumps))
    yield table(rows.columns, rows.astype(object).fillna("").to_numpy())


def _section(section, prefix, defaults=None):
    rows, inner = [], []
    for name, field in section.model_fields.items():
        default = getattr(defaults, name) if defaults else field.get_default(call_default_factory=True)
        if isinstance(default, BaseModel):
            inner.append((type(default), f"{prefix}{name}.", default))
        elif entry := entry_section(field):
            inner.append((entry, f"{prefix}{name}.NAME.", None))
        else:
            rows.append((f"`{name}`", _default(field, default, defaults), field.description or ""))
    if prefix:
        yield f"## {prefix.rstrip('.')}"
        yield (vars(section).get("__doc__") or "").partition("\n")[0]
    if rows:
        yield table(["key", "default", "meaning"], rows)
    for each in inner:
        yield from _section(*each)


def _default(field, default, defaults):
    if field.is_required() and defaults is None:
        return "required"
    return "" if default in (None, {}, ()) else f"`{json.dumps(default, default=str, ensure_ascii=False)}`"


def tables():
    yield "# Tables"
    yield "## Input tables"
    yield "[Formats](formats.md) gives their rules, and the other forms that TORAS reads."
    yield table(["table", "required columns", "optional columns"], map(_input, INPUTS.split()))
    yield "## Output tables"
    yield (
        "The key tells one row from another. A later release may add columns, so read them by name. "
        "`FACTOR`, `KIND` and `ACT` stand for each factor, kind of event and act. "
        "A column is absent where it cannot apply."
    )
    yield table(
        ["command", "key", "other columns"],
        ((f"`toras {name}`", code(each.key), code(each.values)) for name, each in OUTPUTS.items()),
    )
    yield "## Columns"
    yield "`_lower` and `_upper` bound an interval, and `_worst` has every unknown at its worst."
    yield table(["column", "meaning"], ((f"`{name}`", text) for name, text in MEANINGS.items()))


def _input(name):
    schema = getattr(schemas, name)

    def listed(is_optional):
        return ", ".join(
            f"`{column.name}`" + (f" ({', '.join(column.choices)})" if column.choices else "")
            for column in schema.columns
            if (column.need == "optional") == is_optional
        )

    return schema.name, listed(False), listed(True)


def python():
    yield "# Python"
    yield (
        "These names in `toras` are the whole public API. Every module beneath it may change. "
        "Tables are pandas data frames with the [columns of the commands](tables.md)."
    )
    for name in sorted(toras.__all__, key=lambda name: name[0].isupper()):
        public = getattr(toras, name)
        text, _, example = inspect.getdoc(public).replace("``", "`").partition(">>> ")
        yield f"## {name}"
        if inspect.isfunction(public):
            yield f"`{name}({', '.join(_arguments(public))})`"
        yield text.strip()
        if example:
            yield f"```pycon\n>>> {example}\n```"


def _arguments(function):
    parameters = inspect.signature(function).parameters.values()
    named = [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]
    return [*(each.name for each in parameters if each.name not in named), *(["*", *named] if named else [])]


def web_api():
    yield "# Web API"
    yield "[The web app](../guides/web.md#the-api) explains tokens. `/api/v1/openapi.json` has every field."
    routes = (route for router in ROUTERS for route in router.routes if route.path.startswith("/api/"))
    yield table(["route", "does", "roles"], map(_route, routes))


def _route(route):
    roles = [role for role, rights in RIGHTS.items() if route.endpoint.right in rights]
    return (
        f"`{' '.join(route.methods)} {route.path_format}`",
        route.description.partition("\n\n")[0],
        ", ".join(roles),
    )


PAGES = {"web-api": web_api, "commands": commands, "settings": settings, "tables": tables, "python": python}


def page(name):
    parts = ("<!-- Generated from the code by `make docs`. -->", *PAGES[name]())
    return "\n\n".join(filter(None, parts)) + "\n"


if __name__ == "__main__":
    for name in PAGES:
        (FOLDER / f"{name}.md").write_text(page(name), encoding="utf-8")
