import numpy as np
import pandas as pd
import tomli_w

from toras.companions.crossing.assessment import assess
from toras.companions.crossing.result import HAZARD_RATES, Crossing, Sampling
from toras.io.files import example_data

EXAMPLES = example_data() / "crossing"
NO_HAZARDS = {name: {"rate_per_h": 0} for name in HAZARD_RATES}


def example(*, vehicle=(), pedestrian=(), **top):
    """The worked example as a dict, with some keys changed."""
    users = {
        "vehicle": {"flow_per_h": 120, **dict(vehicle)},
        "pedestrian": {"flow_per_h": 20, **dict(pedestrian)},
    }
    return {"crossing_id": "Example", "trains_per_day": 100} | users | top


def stressed(*, vehicle=(), pedestrian=(), **top):
    """A crossing so bad that a short simulation sees every accident type."""
    reckless = {"p_circumvent": 0.2, "p_miss_closed": 0.1}
    hazards = {"O13": {"rate_per_h": 0.1}, "O22": {"rate_per_h": 0.2}, "O23": {"rate_per_h": 0.5}}
    top = {"hazards": hazards, "incident_block_h": 0} | top
    return example(vehicle=reckless | dict(vehicle), pedestrian=reckless | dict(pedestrian), **top)


def result(content, method="closed-form", **sampling):
    parameters = pd.DataFrame([Crossing(**content).parameters()]).assign(protection="gates")
    return assess(parameters, method, Sampling(**sampling)).iloc[0]


def saved(folder, content):
    path = folder / "crossing.toml"
    path.write_text(tomli_w.dumps(content), encoding="utf-8")
    return path


def planted_inventory(count=4000, seed=0):
    """Simulated crossings whose true mean is known. Like crossings differ with an overdispersion of 0.5."""
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "crossing_id": np.arange(count),
            "region": rng.choice(list("ABCD"), count),
            "trains_per_day": rng.lognormal(2, 1, count).round(2) + 1,
            "vehicles_per_day": rng.lognormal(5, 1.5, count).round() + 1,
            "train_speed_kmh": rng.uniform(10, 160, count).round(),
            "protection": rng.choice(["passive", "gates"], count),
        }
    )
    typical = (table["trains_per_day"] * table["vehicles_per_day"]) ** 0.3 * table["train_speed_kmh"] / 1000
    typical *= np.where(table["protection"] == "gates", 0.3, 1)
    true_mean = typical * rng.gamma(2, 0.5, count)
    return table.assign(accidents=rng.poisson(true_mean)), typical, true_mean
