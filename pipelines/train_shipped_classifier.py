"""Train the English cause model that ships with TORAS.

    python pipelines/train_shipped_classifier.py FOLDER

FOLDER holds the Form 54 accident files of the US Federal Railroad Administration (FRA), named
``fra_accidents_YEAR.csv.gz``. The narratives and their cause codes are the reporting railroads' work.
Train again after a change to the terms of the lexicon, since the model weighs what the lexicon finds.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.incidents.classifier.blend import Causes, evidence_of, fit_blend, folds_of
from toras.incidents.classifier.features import Features, Matrix
from toras.incidents.classifier.scorers import GroupScorer, separate
from toras.incidents.classifier.shipped import GROUPS, SHIPPED_FILE, ShippedModel, save_shipped
from toras.incidents.lexicon.lexicon import Lexicon, load_lexicon
from toras.incidents.lexicon.matching import Matcher
from toras.incidents.readers.fra import FRA_HEADERS
from toras.incidents.readers.reports import read_incidents
from toras.io.table import read_cells
from toras.settings import Settings

# Model-labelled: the FRA codes that stand for each cause of the lexicon, which gives its HFACS category.
# Codes too rare to learn from, such as sleep and drugs, are left to the lexicon.
CODES_OF_CAUSE = {
    # Unsafe acts
    "overspeed": "H6..",
    "signal_violation": "H20[67]|H22[012]|H821",
    "points_set_wrongly": "H7..",
    "unprotected_movement": "H30[67]",
    "not_secured": "H01[78]|H02[012]",
    "left_foul": "H30[12]|H401",
    "derailer_not_removed": "H30[38]|H315",
    "poor_handling": "H5(?!09)..|H008|H019|H025|H099|H309|H31[0234678]",
    "unauthorised_movement": "H40[234]|H499",
    "rule_not_followed": "H21[08]|H311|H399|H99[3-79]",
    # Preconditions
    "poor_communication": "H20[589]|H21[012]|H305|H40[56]",
    "wind": "M10[25]",
    "rain": "M103",
    # Intrusions
    "vehicle_on_crossing": "M30[1-68]",
    "vehicle_on_track": "M402",
    "object_on_track": "M40[349]",
    "track_covered": "M101",
    "vandalism": "M50[23]",
    # Technical failures
    "track_defect": "T[123]..|T40[13]|T499",
    "subsidence": "T0..",
    "catenary_fault": "T404",
    "vehicle_defect": "E...",
    "signal_fault": "S...",
    "load_shifted": "M2..",
}
# Smaller weights are most of a cause's, and dropping them keeps the file small.
_LEAST_WEIGHT = 0.02


def read_years(folder: Path, first: int, last: int) -> pd.DataFrame:
    """The accidents of these years, each with its ``contributing_code``."""
    years = []
    for year in range(first, last + 1):
        path = folder / f"fra_accidents_{year}.csv.gz"
        contributing = read_cells(path, Settings(), FRA_HEADERS).frame()["CAUSE2"].str.strip()
        years.append(read_incidents(path, Settings()).table.assign(contributing_code=contributing))
    return pd.concat(years, ignore_index=True).dropna(subset=["narrative", "cause_group"])


def coded_causes(accidents: pd.DataFrame) -> BoolArray:
    """For each accident and each of ``CODES_OF_CAUSE``, whether its primary or contributing code is that."""
    primary, contributing = accidents["cause_code"], accidents["contributing_code"]
    patterns = CODES_OF_CAUSE.values()
    return np.column_stack([primary.str.fullmatch(own) | contributing.str.fullmatch(own) for own in patterns])


def train_shipped(accidents: pd.DataFrame, found: Causes, lexicon: Lexicon) -> ShippedModel:
    """``found`` are the causes that the lexicon finds in each narrative."""
    features = Features.learn(accidents["narrative"], hashed=True)
    matrix, coded = features.matrix(accidents["narrative"]), coded_causes(accidents)
    labels = pd.Index(GROUPS).get_indexer(pd.Index(accidents["cause_group"]))
    group_scores, cause_scores = _held_out_scores(matrix, labels, coded)
    slopes, offsets = _to_log_odds(cause_scores, coded)
    scores = np.hstack([group_scores, expit(cause_scores * slopes + offsets)])
    evidence = evidence_of(scores, found, list(lexicon.causes))
    weights, intercepts = _learn_causes(matrix, coded)
    years = pd.to_datetime(accidents["date"]).dt.year
    return ShippedModel(
        credit=f"Learned from {len(accidents):,} accidents of {years.min():.0f} to {years.max():.0f} that US "
        "railroads reported and coded on Form 54 of the Federal Railroad Administration",
        reports=np.bincount(labels).tolist(),
        lexicon_causes=list(lexicon.causes),
        causes=list(CODES_OF_CAUSE),
        unsafe_acts=[name for name in CODES_OF_CAUSE if lexicon.causes[name].role == "unsafe_act"],
        features=features,
        by_group=GroupScorer.learn(matrix, labels, len(GROUPS)),
        by_cause=Matrix(sparse.diags_array(slopes) @ weights),
        cause_intercepts=intercepts * slopes + offsets,
        blend=fit_blend(evidence, labels, 3 * np.eye(evidence.shape[1], len(GROUPS))),
    )


def _learn_causes(matrix: Matrix, coded: BoolArray) -> tuple[Matrix, FloatArray]:
    weights, intercepts = map(
        np.array, zip(*(separate(matrix, own, 0.5, None) for own in coded.T), strict=True)
    )
    return Matrix(weights * (np.abs(weights) >= _LEAST_WEIGHT)), intercepts


def _held_out_scores(matrix: Matrix, labels: IntArray, coded: BoolArray) -> tuple[FloatArray, FloatArray]:
    """Each accident's scores for the groups and the causes, from scorers that were learned without it."""
    groups, causes = np.empty((len(labels), len(GROUPS))), np.empty(coded.shape)
    for rest, held in folds_of(labels):
        groups[held] = GroupScorer.learn(matrix[rest], labels[rest], len(GROUPS)).scores(matrix[held])
        weights, intercepts = _learn_causes(matrix[rest], coded[rest])
        causes[held] = (matrix[held] @ weights.T).toarray() + intercepts
    return groups, causes


def _to_log_odds(scores: FloatArray, coded: BoolArray) -> tuple[FloatArray, FloatArray]:
    """The slope and offset that turn each cause's score into log-odds (Platt scaling)."""
    fits = [
        LogisticRegression(C=100).fit(own[:, None], truth)
        for own, truth in zip(scores.T, coded.T, strict=True)
    ]
    return np.array([fit.coef_[0, 0] for fit in fits]), np.array([fit.intercept_[0] for fit in fits])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--years", type=int, nargs=2, default=(2012, 2020), metavar=("FIRST", "LAST"))
    parser.add_argument("--out", type=Path, default=SHIPPED_FILE)
    arguments = parser.parse_args()
    accidents, matcher = read_years(arguments.folder, *arguments.years), Matcher(load_lexicon())
    found = [{cause.name for cause in matcher.mentions(text).causes} for text in accidents["narrative"]]
    model = train_shipped(accidents, found, matcher.lexicon)
    save_shipped(model, arguments.out)
    print(f"{model.credit}. Wrote {arguments.out}: {arguments.out.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
