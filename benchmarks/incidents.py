"""The figures of docs/incidents.md, from the FRA Form 54 files in ../shared/real/incidents.

    python benchmarks/incidents.py validation   # compare methods: fit on 2012-2015, score on 2016-2017
    python benchmarks/incidents.py              # the test: train on 2012-2017, score on 2018-2020

Develop against the first. Whatever is tuned against the second spoils it.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import SHARED, result
from scipy.stats import binomtest
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import f1_score
from sklearn.pipeline import make_pipeline, make_union
from sklearn.svm import LinearSVC

from toras.hfacs.analysis import analyse, search_reports, train_classifier
from toras.hfacs.classifier import train
from toras.hfacs.classifier_file import load_classifier, save_classifier
from toras.hfacs.lexicon import load_lexicon
from toras.readers.incidents import read_incidents
from toras.readers.incidents_slices import WIDTH, Vocabulary, join_slices
from toras.settings import Settings

# Model-labelled: the causes of the lexicon, and the primary cause codes that stand for the same thing.
CODES = {
    "overspeed": ("overspeed", "H6"),
    "signal violation": ("signal_violation", "H22[012]|H821"),
    "object on the track": ("object_on_track|track_covered|works_on_track", "M101|M40[34]"),
}


def years(first, last):
    folder = SHARED / "real" / "incidents"
    paths = (folder / f"fra_accidents_{year}.csv.gz" for year in range(first, last + 1))
    incidents = pd.concat(read_incidents(path, Settings()).table for path in paths)
    return search_reports(incidents, load_lexicon())


def scores(truth, answers):
    return np.array([np.mean(truth == answers), f1_score(truth, answers, average="macro")])


def resampled_scores(truth, answers):
    """The same 1,000 resamples for every method, so that differences can be paired."""
    numbers, names = pd.factorize(truth)
    answered = pd.Index(names).get_indexer(answers)
    samples = np.random.default_rng(0).integers(len(truth), size=(1000, len(truth)))
    return np.array([scores(numbers[rows], answered[rows]) for rows in samples])


def with_interval(value, samples):
    low, high = np.quantile(samples, [0.025, 0.975])
    return f"{value:.3f} ({low:.3f} to {high:.3f})"


def share(hits):
    low, high = binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return f"{hits.mean():.2f} ({low:.2f} to {high:.2f}) of {len(hits):,}"


def baseline(training, testing):
    words = TfidfVectorizer(ngram_range=(1, 2), min_df=2, sublinear_tf=True)
    pieces = TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 5), min_df=3, sublinear_tf=True)
    machine = LinearSVC(C=0.15, class_weight="balanced", random_state=0)
    fitted = make_pipeline(make_union(words, pieces), machine)
    fitted.fit(training.table["narrative"], training.table["cause_group"])
    return pd.Series(fitted.predict(testing.table["narrative"]))


def measure_lexicon(reports):
    codes = reports.table["cause_code"]
    blind = search_reports(reports.table[["incident_id", "narrative"]], reports.lexicon)
    found = analyse(blind, Settings()).reports
    pairs = {"human failure": (found["risk_event"] == "human_failure", codes.str.match("H"))}
    for name, (causes, pattern) in CODES.items():
        pairs[name] = (found["causes"].str.contains(causes), codes.str.match(pattern))
    for name, (said, coded) in pairs.items():
        result(f"lexicon: {name}", f"precision {share(coded[said])}; recall {share(said[coded])}")
    placed = found["cause_group"].notna()
    right = (found["cause_group"] == reports.table["cause_group"])[placed]
    result("lexicon: cause group", f"gives one for {placed.mean():.2f}; right in {share(right)}")


def measure_joining(narratives):
    """Cut each narrative again, half a slice along from the form's own cuts, and join it."""
    texts = [text[WIDTH // 2 :].strip() for text in narratives if len(text) > 2 * WIDTH]
    cut = [[text[at : at + WIDTH].strip() for at in range(0, len(text), WIDTH)] for text in texts]
    vocabulary = Vocabulary(piece for slices in cut for piece in slices)
    joins = {
        "plain": "".join,
        "padded": lambda slices: " ".join("".join(piece.ljust(WIDTH) for piece in slices).split()),
        "by vocabulary": lambda slices: join_slices(slices, vocabulary),
    }
    for name, join in joins.items():
        result(f"narratives restored, {name}", share(np.array(list(map(join, cut))) == np.array(texts)))


def measure_confidence(right, confidence):
    bins = pd.DataFrame({"right": right, "stated": confidence}).groupby(
        pd.cut(confidence, np.arange(11) / 10)
    )
    error = ((bins["right"].sum() - bins["stated"].sum()).abs()).sum() / len(right)
    result("expected calibration error, 10 bins", f"{error:.3f}")
    for band, rows in right.groupby(pd.cut(confidence, [0, 0.5, 0.7, 0.9, 1])):
        result(f"confidence {band}", f"stated {confidence[rows.index].mean():.2f}; right {share(rows)}")
    reviewed = confidence.nsmallest(len(right) // 5).index
    result("errors among the least sure fifth", f"{(~right[reviewed]).sum() / (~right).sum():.2f}")


def validation():
    training, testing = years(2012, 2015), years(2016, 2017)
    table, no_causes = training.table, [set()] * len(training.table)
    uncoded = table.assign(cause_code=None)
    methods = {
        "group scorer": (uncoded, no_causes),
        "group scorer, lexicon": (uncoded, training.causes),
        "group and code scorers": (table, no_causes),
        "group and code scorers, lexicon": (table, training.causes),
    }
    truth, both = testing.table["cause_group"], "accuracy {:.3f}; macro-F1 {:.3f}"
    result("baseline", both.format(*scores(truth, baseline(training, testing))))
    for name, (incidents, causes) in methods.items():
        found = [set()] * len(truth) if causes is no_causes else testing.causes
        answers = train(incidents, causes, training.lexicon).predict(testing.table["narrative"], found)
        result(name, both.format(*scores(truth, answers["cause_group"].fillna("other"))))
    measure_joining(testing.table["narrative"])


def test():
    started = time.process_time()
    training = years(2012, 2017)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "causes"
        save_classifier(train_classifier(training), path)
        seconds, megabytes, classifier = (
            time.process_time() - started,
            path.stat().st_size / 1e6,
            load_classifier(path),
        )
    measured = f"{seconds:.0f} s of CPU; {megabytes:.1f} MB"
    result(f"read and train on {len(training.table):,} accidents", measured, "300 s", seconds < 300)
    testing = years(2018, 2020)
    answers = analyse(testing, Settings(), classifier, trust_codes=False).reports
    truth, ours, theirs = testing.table["cause_group"], answers["cause_group"], baseline(training, testing)
    # A report with no answer counts as wrong.
    ours = ours.fillna(truth.eq("other").map({True: "human", False: "other"}))
    result("tested on", f"{len(truth):,} accidents; {answers['basis'].value_counts(dropna=False).to_dict()}")
    own, other = resampled_scores(truth, ours), resampled_scores(truth, theirs)
    for column, (name, target) in enumerate({"accuracy": 0.79, "macro-F1": 0.74}.items()):
        value, rival = scores(truth, ours)[column], scores(truth, theirs)[column]
        result(name, with_interval(value, own[:, column]), target, value >= target)
        result(f"{name}, baseline", with_interval(rival, other[:, column]))
        result(f"{name}, gain", with_interval(value - rival, (own - other)[:, column]))
    by_group = f1_score(truth, ours, labels=classifier.groups, average=None).round(2).tolist()
    result("F1 by group", dict(zip(classifier.groups, by_group, strict=True)))
    measure_confidence(ours == truth, answers["confidence"])
    measure_lexicon(testing)


if __name__ == "__main__":
    validation() if sys.argv[1:] == ["validation"] else test()
