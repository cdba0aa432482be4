"""The ``toras`` command: its list of commands, and the one place where errors become exit codes."""

import importlib
import io
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from toras import __version__
from toras.core.collector import collect_seldom
from toras.core.errors import explain

# The commands by task, in the order of the help, each with its module here. A module has a function of the
# command's name, or for a group of commands a Typer called ``app``. Only the one that is called is imported.
TASKS = {
    "Start": {
        "demo": "daily.demo",
        "init": "daily.workspace",
        "railway": "data.railway",
        "route": "data.route",
    },
    "Run every day": {
        "nightly": "daily.nightly",
        "assess": "daily.assess",
        "serve": "daily.serve",
        "status": "daily.workspace",
        "notices": "daily.notices",
        "record": "data.record",
    },
    "Review and analyse": {
        "desk": "desk.tables",
        "events": "desk.events",
        "what-if": "desk.what_if",
        "incidents": "incidents.analysis",
        "export": "daily.workspace",
    },
    "Work as a team": {"web": "team.web", "users": "team.users"},
    "Keep the workspace": {
        "retrain": "model.retrain",
        "model": "model.versions",
        "rebuild": "daily.nightly",
        "reproduce": "daily.assess",
        "deliveries": "daily.deliveries",
        "backup": "daily.backup",
        "restore": "daily.backup",
        "erase": "daily.erase",
    },
    "Work on plain files": {
        "read": "data.read",
        "exposure": "model.risk",
        "score": "model.risk",
        "mitigate": "model.risk",
        "tag": "data.tag",
        "learn": "model.learn",
        "simulate": "data.simulate",
    },
    "Judge a layout": {
        "line": "companions.line",
        "junction": "companions.junction",
        "crossing": "companions.crossing",
    },
}
COMMANDS = {name: module for commands in TASKS.values() for name, module in commands.items()}
_SHORT_HELP = 100


class _LazyGroup(TyperGroup):
    def list_commands(self, ctx: Any) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"toras.cli.{COMMANDS[cmd_name]}")
        holder = typer.Typer(rich_markup_mode=None, add_completion=False)
        if hasattr(module, "app"):
            holder.add_typer(module.app, name=cmd_name, no_args_is_help=True)
            return typer.main.get_group(holder).commands[cmd_name]
        holder.command(cmd_name)(getattr(module, cmd_name.replace("-", "_")))
        return typer.main.get_command(holder)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, COMMANDS))
        for task, names in filter(lambda pair: pair[1], TASKS.items()):
            with formatter.section(task):
                helps = (self.get_command(ctx, name).get_short_help_str(_SHORT_HELP) for name in names)
                formatter.write_dl(
                    [(name.ljust(width), text) for name, text in zip(names, helps, strict=True)]
                )


app = typer.Typer(
    cls=_LazyGroup,
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"toras {__version__}")
        raise typer.Exit


@app.callback()
def _toras(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show tracebacks. It may stand anywhere.")] = False,
) -> None:
    """Which sections of a train's run are risky, why, and what would lower the risk most."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit 0 is success, 1 is unusable input or a failed run, and 2 is a wrong call."""
    arguments = sys.argv[1:] if arguments is None else arguments
    _write_utf8()
    collect_seldom()
    try:
        app([argument for argument in arguments if argument != "--debug"], prog_name="toras")
    except BrokenPipeError:
        # The reader, such as `head`, has what it wanted. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        if "--debug" in arguments:
            raise
        typer.echo(f"Error: {explain(error)}", err=True)
        sys.exit(1)


def _write_utf8() -> None:
    """Keep Chinese names whole in a pipe, where Windows would choose a narrower encoding."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
