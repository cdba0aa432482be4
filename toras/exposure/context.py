"""What a factor's function is given."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from toras.core.times import epoch_us
from toras.core.vocabulary import FloatArray, IntArray
from toras.exposure.stations import HourlyWeather
from toras.railway.route import Route
from toras.settings.exposure import ExposureSettings


@dataclass(frozen=True)
class Context:
    """Passages of trains through the blocks of one route, and all that bears on them.

    ``passages`` has ``train, date, block, time``. ``legs`` are those of the whole railway around these dates.
    """

    route: Route
    passages: pd.DataFrame
    legs: pd.DataFrame
    weather_table: pd.DataFrame | None
    settings: ExposureSettings
    _looked_up: dict[tuple[str, int], FloatArray] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def block(self) -> IntArray:
        """Each passage's block, by its position in the route."""
        known = pd.Index(self.route.blocks["block"])
        return np.asarray(known.get_indexer(pd.Index(self.passages["block"])), dtype=np.int64)

    @cached_property
    def time_us(self) -> IntArray:
        """When each passage enters its block."""
        return epoch_us(self.passages["time"])

    @cached_property
    def hourly(self) -> HourlyWeather:
        return HourlyWeather(self.route, self.weather_table, self.settings["weather_reach_km"])

    def weather(self, column: str, hours_before: int = 0) -> FloatArray:
        """A weather column at each passage's place and hour, or NaN."""
        if (column, hours_before) not in self._looked_up:
            self._looked_up[column, hours_before] = self.hourly.at(
                column, self.block, self.time_us, hours_before
            )
        return self._looked_up[column, hours_before]
