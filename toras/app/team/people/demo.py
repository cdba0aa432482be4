"""An account for each role, and some work for them, in the demo alone."""

import datetime as dt
import secrets

from toras.app.team import actions, briefings, incidents
from toras.app.team.office import Office
from toras.app.team.people import accounts
from toras.app.team.people.access import RIGHTS, Account
from toras.core.errors import InputError
from toras.store.workspace import Workspace

_BY = "demo"
# Each with its owner, and the days until it is due.
_ACTIONS = {
    "Check the sighting of the speed board (simulated)": ("analyst", -3),
    "Go through the approach with the depot's drivers (simulated)": ("manager", 14),
}
_NEAR_MISS = (
    "A van crossed as the barriers came down, about 300 m ahead. I sounded the horn. (Simulated report)"
)


def demo_accounts(workspace: Workspace) -> dict[str, str]:
    """Each is named after its role, and gets a new random password every time. Returns them by name."""
    office = Office(workspace)
    if not office.is_demo():
        remedy = "Make one with `toras demo DIR`, or add accounts here with `toras users add`"
        raise InputError("this is not the demo with only simulated traces", remedy, workspace.root)
    is_first = accounts.account_table(workspace).empty
    passwords = {role: "-".join(secrets.token_hex(2) for _ in range(4)) for role in RIGHTS}
    for role, password in passwords.items():
        driver = _busiest_driver(office) if role == "driver" else None
        new = accounts.NewAccount.model_validate({"name": role, "role": role, "driver": driver})
        if accounts.find_account(workspace, role) is None:
            accounts.add_account(workspace, new, _BY)
        else:
            accounts.set_position(workspace, role, new, _BY)
            accounts.set_active(workspace, role, True, _BY)
        accounts.set_password(workspace, role, password, _BY)
    if is_first:
        _add_work(office)
    return passwords


def _busiest_driver(office: Office) -> str:
    """Of those on duty, the one with most events, who has most to see."""
    events = office.snapshot().read("events", columns=["driver"])["driver"].value_counts()
    on_duty = briefings.day_briefings(office, Account(_BY, "manager"), office.today())
    drivers = [own.driver for own in on_duty if own.driver] or list(events.index)
    return max(drivers, key=lambda driver: events.get(driver, 0), default="D01")


def _add_work(office: Office) -> None:
    today, workspace = office.today(), office.workspace
    worst = office.snapshot().read("events", columns=["block"])["block"].mode()
    for title, (owner, days) in _ACTIONS.items():
        due = today + dt.timedelta(days=days)
        new = actions.NewAction(title=title, owner=owner, due=due, blocks=next(iter(worst), None))
        actions.create_action(office, accounts.named_account(workspace, "manager"), new)
    near_miss = incidents.NewNearMiss(narrative=_NEAR_MISS, date=today - dt.timedelta(days=1))
    incidents.report_near_miss(office, accounts.named_account(workspace, "driver"), near_miss)
