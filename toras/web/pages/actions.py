"""The list of actions, and the form of one."""

import datetime as dt
from typing import Any

from fastapi import Response

from toras.app.team import actions
from toras.app.team.actions import ChangedAction, NewAction
from toras.app.team.people.access import Right
from toras.app.team.people.accounts import staff
from toras.app.team.refusals import checked
from toras.web.guard import guarded_router, needs
from toras.web.rendering import attempt, page, url
from toras.web.visit import Here, Visit

router = guarded_router(prefix="/actions", include_in_schema=False)

_USUAL_TIME = dt.timedelta(weeks=4)


@router.get("")
@needs(Right.ANALYSE)
def action_list(visit: Here) -> Response:
    return page(visit, "actions", actions=actions.all_actions(visit.office.workspace))


@router.get("/new")
@needs(Right.ANALYSE)
def new_action(visit: Here) -> Response:
    values = {"owner": visit.account.name, "due": visit.office.today() + _USUAL_TIME} | visit.query
    return page(visit, "action", action=None, values=values, owners=staff(visit.office.workspace), history=[])


@router.post("")
@needs(Right.ANALYSE)
def create_action(visit: Here) -> Response:
    def work() -> str:
        actions.create_action(visit.office, visit.account, checked(NewAction, _typed(visit)))
        return url("actions", done="saved")

    return attempt(visit, work, lambda: new_action(visit))


@router.get("/{number}")
@needs(Right.ANALYSE)
def action_page(visit: Here, number: int) -> Response:
    action = actions.numbered_action(visit.office, number)
    return page(
        visit,
        "action",
        action=action,
        values=vars(action) | {"events": " ".join(action.events)},
        owners=dict.fromkeys([*staff(visit.office.workspace), action.owner]),
        history=actions.action_history(visit.office, number),
    )


@router.post("/{number}")
@needs(Right.ANALYSE)
def change_action(visit: Here, number: int) -> Response:
    def work() -> str:
        actions.change_action(visit.office, visit.account, number, checked(ChangedAction, _typed(visit)))
        return url("actions", done="saved")

    return attempt(visit, work, lambda: action_page(visit, number))


def _typed(visit: Visit) -> dict[str, Any]:
    return visit.typed | {"events": visit.typed.get("events", "").replace(",", " ").split()}
