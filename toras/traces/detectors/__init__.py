"""One module for each kind of event that is found in a trace."""

from dataclasses import replace
from pkgutil import resolve_name

from toras.core.events import EVENT_KINDS
from toras.settings import Settings
from toras.traces.detectors.rules import rule_events
from toras.traces.placed import Detection, PlacedRuns


def detect(runs: PlacedRuns, settings: Settings) -> dict[str, Detection]:
    """What each detector finds, in the order of ``settings.event_kinds``."""
    runs = replace(runs, rules=settings.stops)
    declared = {name: resolve_name(str(kind.detector))(runs) for name, kind in EVENT_KINDS.items()}
    return declared | {name: rule_events(runs, rule) for name, rule in settings.rules.items()}
