"""A manager's pages of accounts."""

from fastapi import Response

from toras.app.team.people import accounts
from toras.app.team.people.access import RIGHTS, Right
from toras.app.team.people.accounts import NewAccount, Position
from toras.app.team.refusals import RefusedError, checked
from toras.web.guard import guarded_router, needs
from toras.web.rendering import attempt, page, url
from toras.web.visit import Here

router = guarded_router(prefix="/accounts", include_in_schema=False)


@router.get("")
@needs(Right.MANAGE)
def account_list(visit: Here) -> Response:
    table = accounts.account_table(visit.office.workspace)
    return page(visit, "accounts", accounts=table, roles=RIGHTS, shortest=accounts.SHORTEST_PASSWORD)


@router.post("")
@needs(Right.MANAGE)
def add_account(visit: Here) -> Response:
    def work() -> str:
        accounts.add_account(visit.office.workspace, checked(NewAccount, visit.typed), visit.account.name)
        return url("accounts", done="saved")

    return attempt(visit, work, lambda: account_list(visit))


@router.get("/{name}")
@needs(Right.MANAGE)
def account_page(visit: Here, name: str) -> Response:
    return _page(visit, name)


@router.post("/{name}")
@needs(Right.MANAGE)
def change_account(visit: Here, name: str) -> Response:
    def work() -> str | Response:
        workspace, by = visit.office.workspace, visit.account.name
        match visit.typed.get("form"):
            case "position":
                accounts.set_position(workspace, name, checked(Position, visit.typed), by)
            case "password":
                accounts.set_password(workspace, name, visit.typed.get("password", ""), by)
            case "open" | "close" as change:
                accounts.set_active(workspace, name, change == "open", by)
            case "revoke":
                accounts.revoke(workspace, name, by)
            case "token":
                return _page(visit, name, accounts.new_token(workspace, name, by))
            case _:
                raise RefusedError("bad_request")
        return url("accounts", name, done="saved")

    return attempt(visit, work, lambda: _page(visit, name))


def _page(visit: Here, name: str, token: str | None = None) -> Response:
    account = accounts.named_account(visit.office.workspace, name)
    return page(
        visit, "account", account=account, roles=RIGHTS, token=token, shortest=accounts.SHORTEST_PASSWORD
    )
