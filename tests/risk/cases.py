"""Exposure tables, and the risk formulas written out plainly as a reference."""

import math

import pandas as pd

from tests.model.networks import random_shares
from toras.core.factors import BASE_FACTORS
from toras.io.files import example_data

HUMAN_WEIGHT, INTRUSION_WEIGHT = 0.648154, 0.927522


def published(name):
    return pd.read_csv(example_data() / "train-408" / f"{name}.csv", dtype={"block": "str"})


def exposure_of(*blocks):
    """One section whose blocks are all safe but for the shares given."""
    safe = dict.fromkeys(BASE_FACTORS, 0.0)
    return pd.DataFrame(
        [{"block": str(n), "section": "A-B", **safe, **own} for n, own in enumerate(blocks, 1)]
    )


def random_exposure(blocks, seed):
    return exposure_of(*[{}] * blocks).assign(**random_shares(BASE_FACTORS, blocks, seed))


def p_intrusion(shares):
    return (
        2.3989e-4 * shares["level_crossing"]
        + 6.6875e-6 * shares["platform"]
        + 4.2036e-4 * shares["construction"]
    )


def plain_band(p, low, high):
    return min(10, max(1, math.floor(10 * (p - low) / (high - low)) + 1))
