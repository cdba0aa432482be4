"""What a model forecasts, in words, for anyone who reads its figures in a terminal."""

from collections.abc import Iterator

from toras.core.events import ATP_BRAKE, TAGS
from toras.model.network import Model


def model_remarks(model: Model) -> Iterator[str]:
    """Nothing for a model of real, watched runs that forecasts what Chen (2024) does."""
    if model.simulated:
        yield f"Model {model.version} was learned from simulated data."
    if model.forecasts != TAGS:
        yield f"Model {model.version} forecasts {', '.join(model.forecasts)}, and nothing else."
    if ATP_BRAKE not in model.forecasts:
        yield (
            "Its data has no ATP channel. p_human_failure weighs the acts by the brake rates of Chen (2024): "
            "it ranks blocks, and is no rate of this railway."
        )
    if model.limit_assumed:
        yield "Its overspeed was judged against an assumed limit, so it does not show that a rule was broken."
    if acts := model.record.get("data", {}).get("lower_bounds"):
        yield f"Its rates of {', '.join(acts)} are those that spot checks see. The true rates are higher."
