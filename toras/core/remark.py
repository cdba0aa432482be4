"""A caution that a model raises as it runs, kept apart from its wording so that pages can translate it."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Remark:
    """``key`` names a text in ``pages/texts/remarks.toml``, and ``values`` fill its fields."""

    key: str
    values: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def counting(cls, key: str, count: int) -> "Remark":
        return cls(key, {"count": f"{count:,}"})
