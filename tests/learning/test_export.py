import numpy as np
import pytest

from tests.learning.known import STRONG, line_shares, multiplying
from toras.network.inference import probabilities
from toras.network.modelfile import save_model
from toras.steps.learn import learn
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
        for node, p in ours._asdict().items():
            assert inference.posterior(node)[1] == pytest.approx(p[0], rel=1e-6)


def test_the_format_follows_the_option_or_the_name(cli):
    assert cli("model", "export").out.startswith("network")
    assert "<BIF" in cli("model", "export", "--format", "xmlbif").out
    assert cli("model", "export", "--out", "model.txt").code == 2
