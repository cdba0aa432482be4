"""Further analyses of a crossing or an inventory, and their pages. Each loads its own libraries."""

from pathlib import Path

import pandas as pd

from toras.companions.crossing.result import Crossings
from toras.companions.crossing.service import FEWEST_ACCIDENTS, require_record
from toras.companions.crossing.upgrades import compare_upgrades
from toras.core.errors import InputError
from toras.core.vocabulary import Language
from toras.io.files import write_text


def for_a_screen(crossings: Crossings, result: pd.DataFrame) -> pd.DataFrame:
    """The result is too wide to read, so one crossing is turned on its side and an inventory abridged."""
    if crossings.is_inventory:
        return result.filter(
            regex=r"^(rank|crossing_id|status|name|expected_accidents|p_passage|PO\d)$|^accidents"
        )
    figures = result.select_dtypes("number").iloc[0].astype(float)
    return figures.rename_axis("result").reset_index(name="value")


def upgrades_of(crossings: Crossings) -> pd.DataFrame:
    return compare_upgrades(crossings.parameters, crossings.upgrades)


def sensitivity_of(crossings: Crossings) -> pd.DataFrame:
    from toras.companions.crossing.sensitivity import sensitivity

    if crossings.is_inventory:
        raise InputError(
            "sensitivity is for one crossing", "Describe that one in a TOML file", crossings.source
        )
    return sensitivity(crossings.parameters, crossings.sampling.random_state)


def validate_rankings(crossings: Crossings) -> pd.DataFrame:
    """The share of recorded accidents in the top tenth of each ranking, with each region held out."""
    from toras.companions.crossing.calibration import regions_of
    from toras.companions.crossing.validation import validate

    require_record(crossings)
    parameters = crossings.parameters
    by_region = parameters["accidents"].groupby(regions_of(parameters)).sum()
    if by_region.sum() - by_region.max() < FEWEST_ACCIDENTS:
        raise InputError(
            f"holding out its largest region leaves fewer than {FEWEST_ACCIDENTS} accidents to fit",
            "Add a region column, with several regions that have accidents",
            crossings.source,
        )
    return validate(parameters, crossings.sampling.random_state)


def write_page(
    crossings: Crossings,
    result: pd.DataFrame,
    validation: pd.DataFrame | None,
    language: Language,
    path: Path,
) -> None:
    from toras.companions.crossing.page import crossing_page, inventory_page

    if crossings.is_inventory:
        html = inventory_page(crossings, result, validation, language)
    else:
        html = crossing_page(crossings, result, upgrades_of(crossings), sensitivity_of(crossings), language)
    write_text(path, html)
