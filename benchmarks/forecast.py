"""Does the forecast know each block, and do its intervals hold? All passages are simulated.

    python benchmarks/forecast.py [DATA_SETS]

The line is the 142 blocks of Chen (2024), with 520 runs, six a day. Each run has an even chance of a short
headway, of rain and of night. The network's rates are the published ones plus 0.002. They are multiplied by
a hidden lognormal ratio for each of 40 drivers and, where blocks differ, for each block and act. The truth is
the average rate of those 40 drivers. Skill is the share of the truth's gain in expected log loss, over
one flat rate, that the forecast has. It is also given against the average of all drivers that there could be,
from which the 40 differ by about 6%.
"""

import sys
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from harness import result

from toras.app.training.learn import learn
from toras.io.files import example_data
from toras.model.expectation import expected
from toras.model.network import PUBLISHED, Table
from toras.risk.score_table import score_table
from toras.settings import Settings

RUNS, RUNS_A_DAY, DRIVERS = 520, 6, 40
BLOCK_SIGMA, DRIVER_SIGMA = 0.7, 0.4
STRETCH, BAD_DRIVER_RATIO = slice(60, 72), 6
ACTS = PUBLISHED.acts
PLAIN = Settings(learning={"block_effects": False})
BLOCKS = pd.read_csv(example_data() / "routes" / "shulin-hualien" / "blocks.csv", dtype={"block": "str"})
NETWORK = replace(
    PUBLISHED,
    **{act.node: Table(act.node, act.parents, act.probability + 0.002) for act in PUBLISHED.act_tables},
)


def passages(conditions):
    """Every block for each run, whose conditions are its headway, night and rain."""
    rows = BLOCKS.iloc[np.tile(np.arange(len(BLOCKS)), len(conditions))].rename_axis("place").reset_index()
    headway, night, rain = np.repeat(conditions, len(BLOCKS), axis=0).T.astype(float)
    run = np.arange(len(rows)) // len(BLOCKS)
    return rows.assign(
        route="line", run=run, headway=headway, light=np.maximum(rows["tunnel"], night), rain=rain
    )


SITUATIONS = passages(np.array(list(product((0, 1), repeat=3))))


def ratios(random, sigma, size):
    return random.lognormal(-(sigma**2) / 2, sigma, size)


def simulate(seed, block_sigma, *, bad_driver=False):
    """Observations, the true rate of each act in `SITUATIONS`, and the mean ratio of the drivers."""
    random = np.random.default_rng(seed)
    rows = passages(random.integers(2, size=(RUNS, 3)))
    of_block = {act: ratios(random, block_sigma, len(BLOCKS)) for act in ACTS}
    driver = random.integers(DRIVERS, size=RUNS)[rows["run"]]
    if bad_driver:  # who takes over every third run in one stretch, and drives nowhere else
        driver[rows["place"].isin(range(len(BLOCKS))[STRETCH]) & (rows["run"] % 3 == 0)] = DRIVERS
    of_driver = np.append(staff := ratios(random, DRIVER_SIGMA, DRIVERS), BAD_DRIVER_RATIO)[driver]
    rates, usual = expected(NETWORK, rows), expected(NETWORK, SITUATIONS)
    tags = {
        act: random.random(len(rows)) < rates[act] * of_block[act][rows["place"]] * of_driver for act in ACTS
    }
    tags["atp_brake"] = (
        random.random(len(rows)) < NETWORK.atp_brake.probability[tuple(tags[a] * 1 for a in ACTS)]
    )
    dates = pd.Timestamp("2024-01-01") + pd.to_timedelta(rows["run"] // RUNS_A_DAY, "D")
    observations = rows.assign(
        date=dates, driver=driver.astype(str), simulated=1, **{t: tags[t] * 1 for t in tags}
    )
    truth = {act: usual[act] * of_block[act][SITUATIONS["place"]] * staff.mean() for act in ACTS}
    return observations, truth, staff.mean()


def log_loss(truth, forecast):
    return -(truth * np.log(forecast) + (1 - truth) * np.log1p(-forecast)).sum()


def skill_of(forecast, truth):
    true = np.concatenate(truth)
    flat = np.concatenate([np.full(len(rates), rates.mean()) for rates in truth])
    return (log_loss(true, flat) - log_loss(true, forecast)) / (log_loss(true, flat) - log_loss(true, true))


def measure(observations, truth, staff_mean, settings):
    scores = score_table(
        SITUATIONS, learn(observations, settings), settings, by_section=False, explained=False
    )
    true = np.concatenate([truth[act] for act in ACTS])
    forecast, lower, upper = (
        np.concatenate([scores[f"p_{act}{end}"] for act in ACTS]) for end in ("", "_lower", "_upper")
    )
    return {
        "skill": skill_of(forecast, [truth[act] for act in ACTS]),
        "any driver": skill_of(forecast, [truth[act] / staff_mean for act in ACTS]),
        "held": ((lower <= true) & (true <= upper)).mean(),
        "bias": forecast.sum() / true.sum(),
    }


def stretch_over_line(observations, truth):
    """Forecast over truth in the stretch, against the same on the rest of the line."""
    forecasts = expected(learn(observations), SITUATIONS)
    forecast, true = (sum(rates[act] for act in ACTS) for rates in (forecasts, truth))
    inside = SITUATIONS["place"].isin(range(len(BLOCKS))[STRETCH]).to_numpy()
    return forecast[inside].sum() / true[inside].sum() / (forecast[~inside].sum() / true[~inside].sum())


def main(data_sets=20):
    cases = {"blocks differ": (BLOCK_SIGMA, 0.8, 0.95), "blocks alike": (0, 0.9, 1)}
    for name, (sigma, least_skill, most_held) in cases.items():
        sets = [simulate(seed, sigma) for seed in range(data_sets)]
        figures, plain = (pd.DataFrame(measure(*data, own) for data in sets) for own in (Settings(), PLAIN))
        (skill, any_driver, held, bias), error, plain = figures.mean(), figures.sem(), plain.mean()
        result(
            f"{name}, without block effects: skill; intervals hold",
            f"{plain['skill']:.3f}; {plain['held']:.1%}",
        )
        result(f"{name}: skill against all possible drivers", f"{any_driver:.3f}")
        result(f"{name}: skill", f"{skill:.3f} ± {error['skill']:.3f}", least_skill, skill >= least_skill)
        result(
            f"{name}: 90% intervals hold", f"{held:.1%}", f"85% to {most_held:.0%}", 0.85 <= held <= most_held
        )
        result(
            f"{name}: forecast ÷ truth",
            f"{bias:.3f} ± {error['bias']:.3f}",
            "within 3%",
            abs(bias - 1) <= 0.03,
        )
    sets = [simulate(seed, BLOCK_SIGMA, bad_driver=True) for seed in range(max(data_sets // 4, 1))]
    named = np.mean([stretch_over_line(rows, truth) for rows, truth, _ in sets])
    unnamed = np.mean([stretch_over_line(rows.drop(columns="driver"), truth) for rows, truth, _ in sets])
    measured = f"{named:.2f} times too high; {unnamed:.2f} if drivers are not named"
    result("a stretch that a bad driver keeps to", measured, "under 1.2", named < 1.2)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
