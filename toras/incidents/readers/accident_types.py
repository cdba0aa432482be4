"""A record's own words for an accident type, as one of the five types."""

import re

from toras.incidents.taxonomy import ACCIDENT_TYPES
from toras.incidents.text import fold
from toras.io.reading import ParsedTable

_OBSTACLE = r"obstruct|obstacle|object|animal|livestock|\btrees?\b|landsli|rock ?fall|障礙|外物|異物|落石"
# The first that is found stands: a near miss at a crossing is no crossing accident. "Other" alone comes last,
# as "collision with other train" is a collision.
_TYPE_WORDS = (
    ("other", r"near ?miss|虛驚|\b(?:no|non|not|without) (?:an? )?(?:colli|derail)"),
    ("collision", r"\b(?:rr|railroad|railway) grade crossing|diamond crossing"),
    ("derailment", r"^(?:train )?derail"),
    ("level_crossing", r"crossing|\bxing|\blx\b|平交道"),
    ("obstruction", _OBSTACLE),
    ("collision", r"colli[sd]|head on|rear end|side ?swipe|衝撞|碰撞|追撞|相撞|對撞|邊撞"),
    ("derailment", r"derail|出軌|脫軌"),
    ("other", r"\bothers?\b|\bspad\b|signal passed|run ?away|\bfire\b|explosion|其他|冒進|溜逸|火災"),
)


def name_accident_types(parsed: ParsedTable) -> None:
    if "accident_type" not in parsed.table:
        return
    written = parsed.table["accident_type"]
    types = {cell: _accident_type(cell) for cell in written.dropna().unique()}
    if strange := [cell for cell, name in types.items() if name is None]:
        parsed.notes.append(
            f"Counted these accident types as other: {', '.join(strange[:5])}. "
            f"The known ones are {', '.join(ACCIDENT_TYPES)}."
        )
    named = written.map({cell: name or "other" for cell, name in types.items()})
    parsed.table["accident_type"] = named.replace("", None).astype("str")


def _accident_type(cell: str) -> str | None:
    words = " ".join(re.split(r"[\W_]+", fold(cell))).strip()
    if words in ("", "na", "n a", "unknown", "不明"):
        return ""
    return next((name for name, pattern in _TYPE_WORDS if re.search(pattern, words)), None)
