"""The speed limits of a run of railML tracks, for an ordinary train."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from toras.railway.readers.railml.tracks import Track, number
from toras.railway.readers.survey import Feature

_END_KMH = 999  # railML 2.2 writes 999.9 where later versions write "end"
_ONLY_AT_TIMES = ("operatingPeriodRef", "startTime", "endTime")
_ONLY_FOR_SOME = ("maxAxleLoad", "maxMeterLoad", "trainProtectionSystem")


def speed_limits(root: Element, line: list[Track]) -> tuple[list[Feature], list[str]]:
    """Limits with metres along the line in place of km, and notes.

    A profile is one list of limits. One that is open to all trains gives the line's speed, and the
    ``decreasing`` ones restrict it. Those for some trains only, as for tilting ones, are left out.
    """
    declared = {profile.get("id", ""): profile for profile in root.iter("speedProfile")}
    names = list(dict.fromkeys(_profile(change) for track in line for change in _changes(track)))
    if not names:
        return [], []
    general = [name for name in names if name not in declared or not _is_conditional(declared[name])]
    lowering = [
        name for name in general if name in declared and declared[name].get("influence") == "decreasing"
    ]
    candidates = [name for name in general if name not in lowering] or general or names
    limits = {name: list(_limits(line, name, resumes=name not in lowering)) for name in names}
    basic = min(candidates, key=lambda name: _fitness(limits[name]))
    used = list(dict.fromkeys([basic, *lowering]))
    features = [feature for name in used for feature in limits[name]]
    if others := [name for name in names if name not in used]:
        named = (", ".join(name or "(unnamed)" for name in group) for group in (used, others))
        return features, [
            "Limits are those of the speed profile {}. Left out, as not for all trains: {}.".format(*named)
        ]
    return features, []


def _changes(track: Track) -> list[Element]:
    return [change for change in track.element.iter("speedChange") if track.faces(change)]


def _profile(change: Element) -> str:
    """Before railML 2.2, a limit named its category of train."""
    return change.get("profileRef") or change.get("trainCategory") or ""


def _is_conditional(profile: Element) -> bool:
    tilts = any(part.get("actuation") != "none" for part in profile.iter("tilting"))
    return (
        tilts
        or any(profile.get(name) for name in (*_ONLY_AT_TIMES, *_ONLY_FOR_SOME))
        or profile.find("path") is not None
    )


def _fitness(limits: list[Feature]) -> tuple[int, float]:
    """The profile that covers most of the line is its basic one, and of equals the slowest."""
    lengths_m = [limit.end_km - limit.start_km for limit in limits]
    return -round(sum(lengths_m)), sum(
        m * limit.speed_kmh for m, limit in zip(lengths_m, limits, strict=True)
    )


def _limits(line: list[Track], profile: str, *, resumes: bool) -> Iterator[Feature]:
    """A limit holds until the next, or its track's end. After an "end", the higher one before ``resumes``."""
    earlier: list[float] = []
    for track in line:
        changes = [change for change in _changes(track) if _profile(change) == profile]
        for start_m, end_m, change in track.sections(changes, up=track.up):
            if change is None:
                continue
            if change.get("vMax") != "end" and number(change, "vMax") < _END_KMH:
                earlier.append(number(change, "vMax"))
            else:
                higher = [place for place, kmh in enumerate(earlier) if resumes and kmh > earlier[-1]]
                earlier = earlier[: higher[-1] + 1] if higher else []
            if earlier and start_m != end_m:
                yield Feature("speed_limit", start_m, end_m, speed_kmh=earlier[-1])
