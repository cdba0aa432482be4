"""What programs can be written against: commands, options, settings, columns and Python signatures.

At a release, ``python -m tests.released.surface`` records it in ``tests/released/VERSION.json``.
"""

import contextlib
import csv
import dataclasses
import enum
import inspect
import io
import json
import shlex
import shutil
import tempfile
from pathlib import Path

import typer
from pydantic import BaseModel

import toras
from toras.cli.app import app, main

ROOT = Path(__file__).parents[2]
WORKSPACE = ROOT / "tests" / "fixtures" / "format-1" / "workspace.zip"
REPORT = "reports/2024-09-17/0900.json"

_CASE, _LINE = "{data}/train-408/exposure.csv", "{data}/line/worked-example.csv"
_TRACES, _REPORTS = "data/inbox/traces/week.csv", "data/inbox/incidents/reports.csv"
# Every command that gives a table, as it is run in the stored workspace.
TABLES = [
    "assess --train 0900 --date 2024-09-17",
    "status --all",
    *(f"export {table}" for table in ("observations", "events", "scores", "runs")),
    "events trail",
    *(f"desk {table}" for table in ("data", "events", "hot-spots", "trend", "drivers", "vehicles")),
    *(f"desk {table} --date 2024-09-17" for table in ("trains", "heat-map", "measures")),
    "desk before-after --blocks B2 --date 2024-09-13",
    "desk pseudonyms",
    "what-if --storm --date 2024-09-17",
    f"read traces {_TRACES}",
    f"read incidents {_REPORTS}",
    "read timetable data/inbox/timetable/plan.csv",
    "read weather data/inbox/weather/rain.csv",
    "read crew data/inbox/crew/roster.csv",
    *(f"read {table} data/routes/east/{table}.csv" for table in ("blocks", "stations", "features")),
    f"read exposure {_CASE}",
    "exposure --route data/routes/east --timetable data/inbox/timetable/plan.csv --train 0900"
    " --date 2024-09-17",
    *(f"score {_CASE} {options}".strip() for options in ("", "--by section", "--contributions")),
    f"score {_CASE} --model published",
    f"mitigate {_CASE} --goal 20%",
    *(f"tag {_TRACES} --route data/routes/east {option}".strip() for option in ("", "--events", "--notes")),
    *(f"model {table}" for table in ("list", "table", "check")),
    *(f"incidents {table}" for table in ("causes", "consequences", "analyse")),
    f"incidents classify {_REPORTS}",
    *(f"line {table} {_LINE}" for table in ("assess", "findings", "rank", "explain", "compare")),
    "line parameters",
    *(f"junction {table} {{data}}/junction/example.toml" for table in ("assess", "remedies")),
    *(f"crossing {table} {{data}}/crossing/example.toml" for table in ("assess", "upgrades")),
    "crossing {data}/crossing/inventory.csv",
]


def commands(command=None, path="toras"):
    """For each command, its options by spelling and its arguments by position."""
    command = command or typer.main.get_command(app)
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each not in arguments]
    named = {name: each for each in options for name in (*each.opts, *each.secondary_opts)}
    named |= {f"argument {number}": each for number, each in enumerate(arguments, 1)}
    found = {path: {name: _parameter(each) for name, each in named.items()}}
    for name in getattr(command, "list_commands", lambda _: [])(None):
        found |= commands(command.get_command(None, name), f"{path} {name}")
    return found


def _parameter(parameter):
    kind = parameter.type_descriptor.annotation
    return {
        "required": parameter.required,
        "flag": getattr(parameter, "is_flag", False),
        "many": parameter.multiple or parameter.nargs == -1,
        "choices": [each.value for each in kind] if isinstance(kind, enum.EnumType) else [],
    }


def settings(section=None, prefix=""):
    """Each setting's dotted name, with its default."""
    found = {}
    for name, value in section or toras.Settings():
        if isinstance(value, BaseModel):
            found |= settings(value, f"{prefix}{name}.")
        else:
            found[prefix + name] = json.loads(json.dumps(value, default=str))
    return found


def signatures():
    """For each public function, class and method: its parameters, their kinds and whether they are needed."""
    found = {}
    for name in toras.__all__:
        public = getattr(toras, name)
        if inspect.isfunction(public) or dataclasses.is_dataclass(public) or name == "InputError":
            found[name] = _signature(public)
        for member, value in _members(public).items():
            if not member.startswith(("_", "model_")):
                is_method = inspect.isfunction(value) or isinstance(value, classmethod)
                found[f"{name}.{member}"] = _signature(getattr(public, member)) if is_method else []
    return found


def _members(public):
    """Those of a class, also the ones that it inherits from this package."""
    bases = reversed(getattr(public, "__mro__", ()))
    return {
        name: each
        for base in bases
        if base.__module__.startswith("toras")
        for name, each in vars(base).items()
    }


def _signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, each.default is each.empty] for each in parameters]


def columns(call):
    """The header that a command prints, when it is run in the current folder."""
    arguments = [word.format(data=ROOT / "data") for word in shlex.split(call)]
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
        main(arguments)
    return next(csv.reader(io.StringIO(printed.getvalue())), [])


def report_keys(value, prefix=""):
    """The dotted keys of a report's JSON, down to the fields of its sections and blocks."""
    if isinstance(value, list):
        return sorted({key for item in value for key in report_keys(item, prefix)})
    if not isinstance(value, dict) or prefix.count(".") > 1:
        return []
    inner = (key for name, item in value.items() for key in report_keys(item, f"{prefix}{name}."))
    return sorted({*(prefix + name for name in value), *inner})


def _record():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.unpack_archive(WORKSPACE)
        tables = {call: columns(call) for call in TABLES}
        report = report_keys(json.loads(Path(REPORT).read_bytes()))
    parts = {"commands": commands(), "settings": settings(), "python": signatures(), "columns": tables}
    entries = (
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in values.items())
        + "\n}"
        for part, values in (parts | {"files": {"report": report}}).items()
    )
    Path(__file__).with_name(f"{toras.__version__}.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")


if __name__ == "__main__":
    _record()
