import json

import pandas as pd
import pytest

from tests.network.networks import STRUCTURES, random_model
from toras.errors import InputError
from toras.network.extremes import brake_range
from toras.network.model import PUBLISHED
from toras.network.modelfile import load_model, save_model, to_document


@pytest.mark.parametrize("model", [PUBLISHED, random_model(*STRUCTURES["an act with no parent"])])
def test_a_saved_model_comes_back_the_same(model, tmp_path):
    save_model(model, tmp_path / "model.json")
    loaded = load_model(tmp_path / "model.json")
    pd.testing.assert_frame_equal(loaded.cells(), model.cells(), check_exact=True)
    assert brake_range(loaded) == brake_range(model)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda document: document.update(format_version=2), "newer TORAS"),
        (lambda document: document.update(format="other"), "not a TORAS model"),
        (lambda document: document.pop("level_edges"), "'level_edges' is missing"),
        (lambda document: document["tables"]["overspeed"]["probability"].pop(), "damaged"),
        (
            lambda document: document["tables"]["atp_brake"].update(probability=[0, 0, 2, 0]),
            "between 0 and 1",
        ),
        (lambda document: document["tables"]["atp_brake"].update(parents=["rain", "light"]), "arcs"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(damage, message, tmp_path):
    document = to_document(PUBLISHED)
    damage(document)
    (tmp_path / "model.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "model.json")
