"""Actions, from the day that someone takes one on to its place in before-and-after."""

from dataclasses import replace
from typing import Literal

from pydantic import Field

from toras.analytics.places import find_places
from toras.app.team.office import Office
from toras.app.team.people.access import Account
from toras.app.team.people.accounts import staff
from toras.app.team.refusals import (
    ConflictError,
    Date,
    Entry,
    Line,
    NotFoundError,
    Number,
    RefusedError,
    Text,
    blaming,
)
from toras.app.team.review.queue import MOST_AT_ONCE, find_events
from toras.store.decisions.actions import Action, add_action, all_actions, replace_action
from toras.store.decisions.trail import LogLine, log_lines

__all__ = ["Action", "all_actions"]

_HISTORY_SHOWN = 100


class NewAction(Entry):
    title: Line
    owner: Line = Field(description="The name of an account that is not a driver's.")
    due: Date
    state: Literal["open", "started", "done", "cancelled"] = "open"
    done: Date | None = Field(None, description="The day from which it was in effect. Default: today.")
    blocks: Text | None = Field(None, description="As 43, 43..45, a section or ROUTE:43, with commas.")
    events: tuple[Line, ...] = Field((), max_length=MOST_AT_ONCE)
    detail: Text | None = None


class ChangedAction(NewAction):
    version: Number = Field(description="As it was read. A change made since then is never overwritten.")


def create_action(office: Office, account: Account, new: NewAction) -> Action:
    number = add_action(office.workspace, _action(office, new, None), account.name)
    office.desk_changed()
    return numbered_action(office, number)


def change_action(office: Office, account: Account, number: int, new: ChangedAction) -> Action:
    before = numbered_action(office, number)
    after = replace(_action(office, new, before), number=number, version=new.version)
    fields = ("title", "owner", "due", "state", "done", "blocks", "events", "detail")
    changed = {name: getattr(after, name) for name in fields if getattr(after, name) != getattr(before, name)}
    told = "; ".join(f"{name}: {' '.join(new) if name == 'events' else new}" for name, new in changed.items())
    if changed and not replace_action(office.workspace, after, account.name, told):
        raise ConflictError("action_changed", by=action_history(office, number)[0].by)
    office.desk_changed()
    return numbered_action(office, number)


def numbered_action(office: Office, number: int) -> Action:
    if found := [action for action in all_actions(office.workspace) if action.number == number]:
        return found[0]
    raise NotFoundError("no_action", number=number)


def action_history(office: Office, number: int) -> list[LogLine]:
    return log_lines(office.workspace, _HISTORY_SHOWN, ("action", number))


def _action(office: Office, new: NewAction, before: Action | None) -> Action:
    """What a change leaves alone is not checked again: its owner may have left, or its events be gone."""
    owners = {
        name.casefold(): name for name in (*staff(office.workspace), *([before.owner] if before else []))
    }
    if new.owner.casefold() not in owners:
        raise RefusedError("no_owner", "owner", name=new.owner)
    done = (new.done or office.today()) if new.state == "done" else None
    if done and done > office.today():
        raise RefusedError("future", "done")
    blocks, events = new.blocks or "", tuple(dict.fromkeys(new.events))
    is_unmoved = before and (blocks, events) == (before.blocks, before.events)
    places = before.places if before and is_unmoved else _places(office, blocks, events)
    owner = owners[new.owner.casefold()]
    return Action(0, new.title, new.detail or "", owner, new.due, new.state, done, blocks, places, events, 0)


def _places(office: Office, blocks: str, event_ids: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    """The blocks that were named, or else those of the events."""
    events = find_events(office, event_ids, "events").values() if event_ids else ()
    with blaming("blocks"):
        named = find_places(blocks, office.routes()) if blocks else []
    return tuple(dict.fromkeys(named or [(event.row["route"], event.row["block"]) for event in events]))
