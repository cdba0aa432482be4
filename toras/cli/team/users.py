"""``toras users``: the accounts of the web app."""

import sys
from enum import StrEnum, auto
from typing import Annotated

import typer

from toras.cli.options import FormatOption, OutOption, WorkspaceOption, open_workspace, who
from toras.cli.output import emit, note
from toras.core.errors import counted

app = typer.Typer(help="Add and change the accounts of the web app, and make tokens.", rich_markup_mode=None)


class Role(StrEnum):
    DRIVER = auto()
    DISPATCHER = auto()
    ANALYST = auto()
    MANAGER = auto()


NameArgument = Annotated[str, typer.Argument(metavar="NAME")]
RoleOption = Annotated[Role, typer.Option("--role", help="What the account may do.")]
DriverOption = Annotated[
    str | None, typer.Option("--driver", metavar="ID", help="A driver's id in the crew table and the traces.")
]
StdinOption = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input, and do not ask.")
]


@app.command()
def add(
    name: NameArgument,
    role: RoleOption,
    driver: DriverOption = None,
    password_stdin: StdinOption = False,
    no_password: Annotated[
        bool, typer.Option("--no-password", help="For single sign-on, or for a program with a token.")
    ] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Add an account."""
    from toras.app.team.people.accounts import NewAccount, add_account
    from toras.app.team.refusals import checked

    opened = open_workspace(workspace)
    new = checked(NewAccount, {"name": name, "role": role.value, "driver": driver})
    password = None if no_password else _password(password_stdin)
    add_account(opened, new.model_copy(update={"password": password}), who())
    note(f"Added {new.name} as {role}.")


@app.command("list")
def list_accounts(
    workspace: WorkspaceOption = None, table_format: FormatOption = None, out: OutOption = None
) -> None:
    """Every account, with how many sessions and tokens it has in force."""
    from toras.app.team.people.accounts import account_table

    emit(account_table(open_workspace(workspace)), table_format, out)


@app.command()
def token(
    name: NameArgument,
    days: Annotated[int, typer.Option(min=1, max=3660, help="It expires after this many days.")] = 365,
    workspace: WorkspaceOption = None,
) -> None:
    """Print a new token, for "Authorization: Bearer". It cannot be shown again."""
    from toras.app.team.people.accounts import new_token

    typer.echo(new_token(open_workspace(workspace), name, who(), days))


@app.command()
def password(
    name: NameArgument, password_stdin: StdinOption = False, workspace: WorkspaceOption = None
) -> None:
    """Give an account a new password, which ends its sessions."""
    from toras.app.team.people.accounts import named_account, set_password

    opened = open_workspace(workspace)
    set_password(opened, named_account(opened, name).name, _password(password_stdin), who())
    note(f"{name} has a new password.")


@app.command()
def role(
    name: NameArgument, role: RoleOption, driver: DriverOption = None, workspace: WorkspaceOption = None
) -> None:
    """Give an account another role."""
    from toras.app.team.people.accounts import Position, set_position
    from toras.app.team.refusals import checked

    position = checked(Position, {"role": role.value, "driver": driver})
    set_position(open_workspace(workspace), name, position, who())
    note(f"{name} is now {role}.")


@app.command()
def revoke(name: NameArgument, workspace: WorkspaceOption = None) -> None:
    """End all sessions and tokens of an account. Its password still works."""
    from toras.app.team.people import accounts

    ended = accounts.revoke(open_workspace(workspace), name, who())
    note(f"Revoked {counted(ended, 'credential')} of {name}.")


@app.command()
def close(
    name: NameArgument,
    undo: Annotated[bool, typer.Option("--undo", help="Open it again.")] = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Close an account. The trail keeps its name."""
    from toras.app.team.people.accounts import set_active

    set_active(open_workspace(workspace), name, undo, who())
    note(f"The account {name} is {'open' if undo else 'closed'}.")


def _password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline().removeprefix("\ufeff").rstrip("\r\n")
    if not sys.stdin.isatty():
        raise typer.BadParameter("there is no terminal to ask on. Give --password-stdin.")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
