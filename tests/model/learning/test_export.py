import numpy as np
import pytest

from tests.model.learning.known import STRONG, line_shares, multiplying
from tests.model.networks import random_model, with_ratios
from toras.app.training.learn import learn
from toras.model.file import save_model
from toras.model.inference import probabilities
from toras.model.network import PUBLISHED
from toras.store.models import resolve_model

gum = pytest.importorskip("pyagrum")


@pytest.mark.parametrize("suffix", ["bif", "xmlbif"])
@pytest.mark.parametrize("name", ["published", "shared.json", "parentless.json"])
def test_pyagrum_gives_the_same_probabilities(cli, tmp_path, name, suffix):
    network = STRONG.with_act(
        "late_deceleration", *multiplying(0.01, steep_grade=4, curve=4, signal_density=3)
    )
    observations = network.draw(line_shares(20_000)).assign(simulated=1)
    if name != "published":
        blanked = {"late_deceleration": np.nan} if name == "parentless.json" else {}
        save_model(learn(observations.assign(**blanked)), tmp_path / name)
    model, path = resolve_model(name, None), tmp_path / f"model.{suffix}"
    assert cli("model", "export", name, "--out", path).code == 0
    assert ("simulated" in path.read_text()) == model.simulated

    theirs = gum.BayesNet()
    (theirs.loadBIF if suffix == "bif" else theirs.loadBIFXML)(str(path))
    shares = {factor: np.array([model.base_rate(factor)]) for factor in model.factors}
    for evidence in ({}, {"curve": 1, "headway": 0}):
        inference = gum.LazyPropagation(theirs)
        inference.setEvidence(evidence)
        ours = probabilities(
            model, shares | {factor: np.array([state]) for factor, state in evidence.items()}
        )
        for node, p in ours.items():
            assert inference.posterior(node)[1] == pytest.approx(p[0], rel=1e-6)


@pytest.mark.parametrize(
    "word", ["type", "table", "network", "variable", "probability", "property", "discrete", "default"]
)
def test_a_factor_named_as_a_word_of_bif_is_read_by_pyagrum(cli, tmp_path, word):
    model = random_model((word, "rain"), ("rain",))
    save_model(model, tmp_path / "model.json")
    assert word.capitalize() in cli("model", "export", "model.json", "--out", "model.bif").err
    theirs = gum.loadBN(str(tmp_path / "model.bif"))
    cells = theirs.cpt("overspeed")
    assert cells[{word.capitalize(): 1, "rain": 0}][1] == pytest.approx(model.overspeed.probability[1, 0])


def test_one_blocks_network_has_its_own_ratios(cli, tmp_path):
    save_model(with_ratios(PUBLISHED, [[1, 3], [1, 0.5]]), tmp_path / "model.json")
    assert "average block" in cli("model", "export", "model.json").err
    cli("model", "export", "model.json", "--route", "line", "--block", "2", "--out", "model.bif")
    theirs = gum.loadBN(str(tmp_path / "model.bif"))
    assert theirs.cpt("overspeed")[dict.fromkeys(PUBLISHED.overspeed.parents, 1)][1] == pytest.approx(
        3 * 0.038
    )
    assert theirs.cpt("late_deceleration")[{"steep_grade": 0, "signal_density": 0}][1] == pytest.approx(0.003)
    assert "Did you mean line" in cli("model", "export", "model.json", "--route", "lime", "--block", "2").err
    assert cli("model", "blocks", "model.json").table.iloc[0][["block", "act", "ratio"]].tolist() == [
        "2",
        "overspeed",
        3,
    ]


def test_the_format_follows_the_option_or_the_name(cli):
    assert cli("model", "export").out.startswith("network")
    assert "<BIF" in cli("model", "export", "--format", "xmlbif").out
    assert cli("model", "export", "--out", "model.txt").code == 2
