"""How a route's level crossings change its block scores."""

from typing import Literal

from pydantic import Field

from toras.settings.base import Section


class CrossingSettings(Section):
    """How a route's level crossings change its block scores."""

    rule: Literal["relative", "absolute"] = Field(
        "relative",
        description="For a route with a crossings.csv. relative: share out the flat rate by each crossing's "
        "risk. absolute: replace it, which makes modelled crossings look safer than the others.",
    )
