"""What the measures that are done mean for a model's block effects."""

import datetime as dt
from dataclasses import replace

from toras.model.block_effects import Place
from toras.model.network import Model
from toras.settings import Settings
from toras.store.models import resolve_model
from toras.store.workspace import Workspace


def model_in_use(name: str | None, workspace: Workspace | None) -> Model:
    """As `resolve_model`, with wider intervals where a measure was done that the model does not know of."""
    model = resolve_model(name, workspace)
    if workspace and model.block_effects and (done := done_measures(workspace, workspace.settings())):
        return replace(model, block_effects=model.block_effects.after_measures(done))
    return model


def done_measures(workspace: Workspace | None, settings: Settings) -> dict[Place, dt.date]:
    """The date of the latest measure that is done, in each block that had one."""
    if not workspace:
        return {}
    # Scoring comes this way, and should not wait for routes and their readers where no measure needs them.
    from toras.app.desk.measures import measures_file, office_measures
    from toras.app.railway.routes import route_folders
    from toras.railway.readers.route import read_route
    from toras.store.decisions.actions import all_actions

    if not measures_file(workspace) and not any(action.done for action in all_actions(workspace)):
        return {}
    routes = [read_route(folder, settings) for folder in route_folders(workspace)]
    done = [(own.done, own.places) for own in office_measures(workspace, routes, settings)[0] if own.done]
    return {place: date for date, places in sorted(done) for place in places}
