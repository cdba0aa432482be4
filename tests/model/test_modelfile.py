import json

import pandas as pd
import pytest

from tests.model.networks import STRUCTURES, random_model
from toras.core.errors import InputError
from toras.model.extremes import brake_range
from toras.model.file import load_model, save_model, to_document
from toras.model.network import PUBLISHED


@pytest.mark.parametrize("model", [PUBLISHED, *(random_model(*parents) for parents in STRUCTURES.values())])
def test_a_saved_model_comes_back_the_same(model, tmp_path):
    save_model(model, tmp_path / "model.json")
    loaded = load_model(tmp_path / "model.json")
    pd.testing.assert_frame_equal(loaded.cells(), model.cells(), check_exact=True)
    assert brake_range(loaded) == brake_range(model)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda document: document.update(format_version=3), "newer TORAS"),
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
