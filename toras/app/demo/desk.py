"""What a safety office would have added to the demo's workspace: measures, two reviews and a pack."""

import datetime as dt

from toras.app.desk.events import listed_events
from toras.app.desk.history import History
from toras.app.desk.pack import write_pack
from toras.app.desk.reviews import review_event
from toras.app.desk.writing import write_desk
from toras.io.files import write_text
from toras.store.reviews import Review, trail_marks
from toras.store.workspace import Workspace

# Every cost is invented.
_MEASURES = """\
measure,action,blocks,train,minutes,cost,done
Speed board moved (simulated),other,12,,,,{done}
Grade separation (invented cost),close_crossing,1..2,,,120,
Tunnel lighting (invented cost),light_tunnel,3..12,,,45,
Later path (invented cost),retime,,408,5,2,
"""
_REVIEWS: dict[Review, str] = {
    "confirmed": "Checked against the recorder's own plot (simulated review)",
    "dismissed": "Wheel slip, and no real overspeed (simulated review)",
}


def add_demo_decisions(workspace: Workspace, measure_day: dt.date) -> None:
    """Call it after the nightly flow. A second call adds nothing."""
    settings = workspace.settings()
    write_text(workspace.root / "data" / "measures.csv", _MEASURES.format(done=measure_day))
    history = History(workspace, settings)
    if not trail_marks(history.snapshot):
        events = listed_events(history, history.last, history.last)
        overspeeds = events.loc[events["kind"] == "overspeed", "event_id"]
        for event_id, (review, reason) in zip(overspeeds, _REVIEWS.items(), strict=False):
            review_event(workspace, event_id, review, reason, "demo")
    write_pack(workspace, settings, history.last)
    write_desk(workspace, settings)
