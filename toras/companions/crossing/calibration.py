"""A Poisson model of an inventory's own accident record, with empirical Bayes for each crossing's history.

The form and the penalty are chosen by cross-validation among the crossings that are fitted, so a region
that is held out has no say in either.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy import optimize, stats
from sklearn.linear_model import PoissonRegressor
from sklearn.metrics import mean_poisson_deviance
from sklearn.model_selection import GroupKFold, KFold

from toras.companions.crossing.result import Calibration
from toras.core.vocabulary import FloatArray

FORMS = ("plain", "log-linear", "curved", "curved by protection")
# The precision of a normal prior on each standardised coefficient.
PENALTIES = (3.0, 30.0)
FOLDS = 4
TRAFFIC_AND_SPEED = ["trains", "vehicles", "train_speed"]
PLAIN_FACTS = [*TRAFFIC_AND_SPEED, "lights", "gates"]


@dataclass(frozen=True, eq=False)
class PoissonModel:
    """A fitted regression, with the typical values that stand in for blanks and the scale of each term."""

    form: str
    penalty: float
    typical: pd.Series
    centre: pd.Series
    spread: pd.Series
    regression: PoissonRegressor

    def predict(self, facts: pd.DataFrame, *, cautious: bool = True) -> FloatArray:
        """Expected accidents. If ``cautious``, a blank may raise them, but is no sign of safety."""
        terms = _terms(facts, self.form, self.typical)[self.centre.index]
        reassuring = terms.columns.str.endswith("_blank") & (self.regression.coef_ < 0) & cautious
        terms.loc[:, reassuring] = 0.0
        return np.asarray(self.regression.predict(((terms - self.centre) / self.spread).to_numpy()))


def calibrate(parameters: pd.DataFrame) -> Calibration:
    """Accidents in the period of the record: as predicted for such a crossing, and given its own history."""
    facts, accidents = facts_of(parameters), parameters["accidents"]
    recorded = accidents.notna()
    model = fit_best(facts[recorded], accidents[recorded], regions_of(parameters)[recorded])
    predicted = pd.Series(model.predict(facts), parameters.index)
    dispersion = overdispersion(
        accidents[recorded].to_numpy(), model.predict(facts[recorded], cautious=False)
    )
    return Calibration(
        empirical_bayes(accidents, predicted, dispersion), model.form, model.penalty, dispersion
    )


def facts_of(parameters: pd.DataFrame) -> pd.DataFrame:
    """What the regression may know of a crossing: nothing of its history, its place or its owner."""
    given = parameters.reindex(
        columns=["train_speed_kmh", "road_speed_kmh", "lanes", "tracks", "urban", "public"]
    )
    given = given.astype(float)
    facts = {
        "trains": np.log1p(parameters["trains_per_day"]),
        "vehicles": np.log1p(parameters["vehicle_flow_per_h"] * 24),
        "pedestrians": np.log1p(parameters["pedestrian_flow_per_h"] * 24),
        "train_speed": given["train_speed_kmh"],
        "road_speed": given["road_speed_kmh"],
        "lanes": np.log1p(given["lanes"]),
        "tracks": np.log1p(given["tracks"]),
        "urban": given["urban"],
        "public": given["public"],
        "lights": parameters["protection"] == "lights",
        "gates": parameters["protection"] == "gates",
        "full_barrier": parameters["barrier"] == "full",
    }
    return pd.DataFrame(facts).astype(float)


def regions_of(parameters: pd.DataFrame) -> pd.Series:
    return parameters.reindex(columns=["region"])["region"].astype("str").fillna("")


def fit(facts: pd.DataFrame, accidents: pd.Series, form: str, penalty: float) -> PoissonModel:
    typical = facts.median().fillna(0)
    terms = _terms(facts, form, typical)
    terms = terms.loc[:, terms.max() > terms.min()]
    centre, spread = terms.mean(), terms.std()
    regression = PoissonRegressor(alpha=penalty / len(terms), solver="newton-cholesky", tol=1e-7)
    regression.fit(((terms - centre) / spread).to_numpy(), accidents.to_numpy())
    return PoissonModel(form, penalty, typical, centre, spread, regression)


def fit_best(facts: pd.DataFrame, accidents: pd.Series, regions: pd.Series) -> PoissonModel:
    """Fit the candidate of least cross-validated deviance. Folds are whole regions if there are enough."""
    if regions[accidents > 0].nunique() >= FOLDS:
        folds = list(GroupKFold(FOLDS).split(facts, groups=regions))
    else:
        folds = list(KFold(FOLDS, shuffle=True, random_state=0).split(facts))

    def deviance(candidate: tuple[str, float]) -> float:
        predicted = np.empty(len(facts))
        for fitted, left_out in folds:
            model = fit(facts.iloc[fitted], accidents.iloc[fitted], *candidate)
            predicted[left_out] = model.predict(facts.iloc[left_out], cautious=False)
        return float(mean_poisson_deviance(accidents, predicted))

    return fit(facts, accidents, *min(product(FORMS, PENALTIES), key=deviance))


def overdispersion(accidents: FloatArray, predicted: FloatArray) -> float:
    """The likeliest α of a negative binomial, whose variance is μ + αμ²: how much like crossings differ."""

    def misfit(log_alpha: float) -> float:
        alpha = np.exp(log_alpha)
        return -float(stats.nbinom.logpmf(accidents, 1 / alpha, 1 / (1 + alpha * predicted)).sum())

    return float(np.exp(optimize.minimize_scalar(misfit, bounds=(-7, 4), method="bounded").x))


def empirical_bayes(accidents: pd.Series, predicted: pd.Series, alpha: float) -> pd.DataFrame:
    """Each crossing's gamma posterior: its mean and 95% interval. With no record, the prior stands."""
    shape = 1 / alpha + accidents.fillna(0)
    rate = 1 / (alpha * predicted) + accidents.notna()
    return pd.DataFrame(
        {
            "expected_accidents": shape / rate,
            "expected_accidents_lower": stats.gamma.ppf(0.025, shape) / rate,
            "expected_accidents_upper": stats.gamma.ppf(0.975, shape) / rate,
            "predicted_accidents": predicted,
        }
    )


def _terms(facts: pd.DataFrame, form: str, typical: pd.Series) -> pd.DataFrame:
    """A blank has a term of its own, so that the value standing in for it does not bend the slopes."""
    facts = facts[PLAIN_FACTS] if form == "plain" else facts
    filled = facts.fillna(typical)
    terms = [filled, facts.isna().astype(float).add_suffix("_blank")]
    main = filled[TRAFFIC_AND_SPEED] - typical[TRAFFIC_AND_SPEED]
    if form.startswith("curved"):
        terms.append((main**2).add_suffix("_squared"))
        terms.append(
            main[["vehicles", "train_speed"]].mul(main["trains"], axis="index").add_suffix("_by_trains")
        )
    if form == "curved by protection":
        terms += [
            main.mul(filled[kind], axis="index").add_suffix(f"_by_{kind}") for kind in ("lights", "gates")
        ]
    return pd.concat(terms, axis="columns")
