"""Finished actions as measures, which the desk compares before and after."""

from collections.abc import Sequence

from toras.analytics.what_if import OTHER, Measure
from toras.railway.route import Route
from toras.store.decisions.actions import all_actions
from toras.store.workspace import Workspace


def finished_actions(workspace: Workspace, routes: Sequence[Route]) -> list[Measure]:
    """Those that have a place on today's routes."""
    done = [action for action in all_actions(workspace) if action.state == "done"]
    blocks = {(route.name, block) for route in routes for block in route.blocks["block"]} if done else set()
    placed = ((action, tuple(place for place in action.places if place in blocks)) for action in done)
    return [Measure(OTHER, places, action.title, done=action.done) for action, places in placed if places]
