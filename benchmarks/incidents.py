"""The figures of docs/guides/incidents.md, from the FRA Form 54 files in ../shared/real/incidents.

    python benchmarks/incidents.py validation   # for choosing: train on 2012-2015, score on 2016-2017
    python benchmarks/incidents.py test         # train on 2012-2017, score on 2018-2020
    python benchmarks/incidents.py speed

With no word, it runs the last two. The first two train a model as the shipped one is trained, since
that one has seen every year. Develop against the first. Whatever is tuned against the second spoils it.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pypdf
from harness import SHARED, TORAS, command_cost, result
from scipy.stats import binomtest
from sklearn.metrics import f1_score

from toras.incidents.analysis import analyse, search_reports
from toras.incidents.classifier.adapted import adapt
from toras.incidents.classifier.shipped import SHIPPED_FILE, save_shipped, shipped_model
from toras.incidents.lexicon.lexicon import load_lexicon
from toras.incidents.readers.slices import WIDTH, Vocabulary, join_slices
from toras.incidents.taxonomy import UNSAFE_ACTS
from toras.settings import Settings
from train_shipped_classifier import CODES_OF_CAUSE, coded_causes, read_years, train_shipped

FOLDER = SHARED / "real" / "incidents"


def share(hits):
    low, high = binomtest(int(hits.sum()), len(hits)).proportion_ci(method="wilson")
    return f"{hits.mean():.3f} ({low:.3f} to {high:.3f}) of {len(hits):,}"


def years(first, last):
    accidents = read_years(FOLDER, first, last).reset_index(drop=True)
    return accidents, search_reports(accidents, load_lexicon())


def answers_of(classifier, reports):
    """From the narratives alone, as `toras incidents classify` gives them for a table of nothing else."""
    blind = replace(reports, table=reports.table.assign(accident_type=None))
    return analyse(blind, Settings(), classifier, trust_codes=False).reports


def measure_groups(name, answers, truth, target):
    """A report with no answer counts as wrong."""
    right = answers["cause_group"] == truth
    result(f"{name}: cause group", share(right), target, right.mean() >= target)
    groups = sorted(set(truth))
    by_group = f1_score(truth, answers["cause_group"].fillna(""), labels=groups, average=None)
    result(
        f"{name}: macro-F1",
        f"{by_group.mean():.3f}; {dict(zip(groups, by_group.round(2).tolist(), strict=True))}",
    )
    bins = pd.DataFrame({"right": right, "stated": answers["confidence"]}).dropna()
    sums = bins.groupby(pd.cut(bins["stated"], np.arange(11) / 10)).sum()
    result(
        f"{name}: expected calibration error",
        f"{(sums['right'] - sums['stated']).abs().sum() / len(bins):.3f}",
    )
    reviewed = answers["confidence"].fillna(0).nsmallest(len(right) // 5).index
    result(f"{name}: errors in the least sure fifth", f"{(~right[reviewed]).sum() / (~right).sum():.2f}")


def measure_hfacs(answers, accidents, lexicon):
    said = (answers["risk_event"] == "human_failure") & answers["hfacs"].str.contains("|".join(UNSAFE_ACTS))
    coded = accidents["cause_group"] == "human"
    result("human failure with a category: recall", share(said[coded]), 0.78, said[coded].mean() >= 0.78)
    result("human failure with a category: precision", share(coded[said]), 0.82, coded[said].mean() >= 0.82)
    categories = np.array([lexicon.causes[name].category for name in CODES_OF_CAUSE])
    for category in UNSAFE_ACTS:
        is_coded = coded_causes(accidents)[:, categories == category].any(axis=1)
        is_said = answers["hfacs"].str.contains(category).to_numpy()
        if is_coded.any() and is_said.any():
            result(category, f"recall {share(is_said[is_coded])}; precision {share(is_coded[is_said])}")


def measure_few_reports(model, testing, draws=10, size=30):
    """The thirty come from the first year, which the model has not seen, and the later years are scored."""
    table, causes = testing.table, testing.causes
    is_first = table["date"].dt.year == table["date"].dt.year.min()
    later = table[~is_first]

    def score(classifier):
        answers = classifier.predict(later["narrative"], [causes[row] for row in later.index])
        return (answers["cause_group"] == later["cause_group"]).mean(), answers["confidence"].mean()

    samples = (table[is_first].sample(size, random_state=seed) for seed in range(draws))
    adapted = np.array(
        [score(adapt(model, own, [causes[row] for row in own.index], testing.lexicon)) for own in samples]
    )
    result(
        f"later {len(later):,} accidents, not adapted", "right {:.3f}; stated {:.3f}".format(*score(model))
    )
    for name, values in zip(("right", "stated"), adapted.T, strict=True):
        spread = f"mean {values.mean():.3f}, from {values.min():.3f} to {values.max():.3f}"
        result(f"adapted to {size} reports, {draws} draws: {name}", spread)


def measure_joining(narratives):
    """Cut each narrative again, half a slice along from the form's own cuts, and join it."""
    texts = [text[WIDTH // 2 :].strip() for text in narratives if len(text) > 2 * WIDTH]
    cut = [[text[at : at + WIDTH].strip() for at in range(0, len(text), WIDTH)] for text in texts]
    vocabulary = Vocabulary(piece for slices in cut for piece in slices)
    for name, join in {"plain": "".join, "by vocabulary": lambda own: join_slices(own, vocabulary)}.items():
        result(f"narratives restored, {name}", share(np.array(list(map(join, cut))) == np.array(texts)))


def measure(last_training_year, last_year):
    accidents, training = years(2012, last_training_year)
    with tempfile.TemporaryDirectory() as folder:  # through its file, which rounds the weights
        save_shipped(train_shipped(accidents, training.causes, training.lexicon), Path(folder) / "model")
        model = shipped_model(Path(folder) / "model")
    unseen, testing = years(last_training_year + 1, last_year)
    answers, truth = answers_of(model, testing), unseen["cause_group"]
    measure_groups("no training", answers, truth, 0.79)
    measure_hfacs(answers, unseen, testing.lexicon)
    adapted = adapt(model, training.table, training.causes, training.lexicon)
    measure_groups("trained on the same years' codes", answers_of(adapted, testing), truth, 0.801)
    measure_few_reports(model, testing)
    measure_joining(unseen["narrative"])


def speed():
    with tempfile.TemporaryDirectory() as folder:
        table, document = Path(folder) / "narratives.csv", Path(folder) / "report.pdf"
        read_years(FOLDER, 2017, 2017)[["incident_id", "narrative"]].head(1000).to_csv(table, index=False)
        writer, pages = pypdf.PdfWriter(), pypdf.PdfReader(FOLDER / "raiu" / "IE-1272.pdf").pages
        for page in [*pages[:20], *(list(pages[12:20]) * 8)[:59], *pages[20:]]:
            writer.add_page(page)
        writer.write(document)
        for name, path, most in (("1,000 narratives", table, 5), ("a 100-page PDF", document, 10)):
            seconds = command_cost([*TORAS, "incidents", "classify", path]).seconds
            result(f"classify {name}", f"{seconds:.1f} s", f"{most} s", seconds < most)
    megabytes = SHIPPED_FILE.stat().st_size / 1e6
    result("the shipped model", f"{megabytes:.1f} MB", "5 MB", megabytes < 5)


if __name__ == "__main__":
    parts = {"validation": lambda: measure(2015, 2017), "test": lambda: measure(2017, 2020), "speed": speed}
    for part in sys.argv[1:] or ("test", "speed"):
        parts[part]()
