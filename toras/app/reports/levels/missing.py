"""Which missing data would sharpen the reports most."""

import pandas as pd

from toras.app.reports.levels.edges import level_of
from toras.app.reports.levels.known import KnownRisk
from toras.app.reports.report import LevelEdges, MissingData
from toras.model.network import Model
from toras.settings import Settings

_TRAINS_SAMPLED = 100


def missing_data(
    exposure: pd.DataFrame, model: Model, settings: Settings, edges: LevelEdges
) -> tuple[MissingData, ...]:
    """Each factor that is unknown somewhere, by the share of passages whose level it could raise.

    Of two that could raise as many, the one that could add more risk comes first.
    """
    trains = exposure["train"].unique()
    sample = exposure[exposure["train"].isin(trains[:: max(len(trains) // _TRAINS_SAMPLED, 1)])]
    known = KnownRisk(sample, model, settings)
    level, found = level_of(known.of_sections, edges), []
    for name in known.factors:
        if unknown := float((known.unknown_part(name) > 0).mean()):
            worst = known.at_worst([name])
            could_raise = float((level_of(worst, edges) > level).mean())
            found.append((could_raise, worst.sum(), name, unknown))
    return tuple(
        MissingData(factor=name, unknown=round(unknown, 4), could_raise=round(could_raise, 4))
        for could_raise, _, name, unknown in sorted(found, reverse=True)
    )
