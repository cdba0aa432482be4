import shutil

import numpy as np
import pandas as pd
import pytest

from toras.companions.crossing.on_route import with_crossing_rates
from toras.core.errors import InputError
from toras.io.files import example_data
from toras.railway.route import Route
from toras.settings import Settings

P_EXAMPLE = 2.21878e-6
HEADER = "crossing_id,km,trains_per_day,vehicle_flow_per_h,pedestrian_flow_per_h"
ABSOLUTE = Settings.model_validate({"crossings": {"rule": "absolute"}})


def exposure():
    return pd.DataFrame(
        {"route": ["r"] * 4 + ["other"], "block": list("abcda"), "level_crossing": [0.2, 0.4, 0.2, 0, 0.2]}
    )


def scaled(folder, *rows, settings=None):
    """Blocks a to d, on km that fall from 4 to 0."""
    if rows:
        (folder / "crossings.csv").write_text("\n".join([HEADER, *rows]))
    blocks = pd.DataFrame({"block": list("abcd"), "start_km": [4, 3, 2, 1], "end_km": [3, 2, 1, 0]})
    return with_crossing_rates(
        exposure(), [Route("r", blocks, pd.DataFrame(), folder=folder)], settings or Settings()
    )


def test_with_no_crossings_nothing_changes(tmp_path):
    table, notes = scaled(tmp_path)
    assert table.equals(exposure())
    assert notes == ()


def test_the_relative_rule_shares_out_the_flat_rate(tmp_path):
    table, notes = scaled(
        tmp_path, "1,3.5,100,120,20", "2,2.6,100,120,20", "3,2.4,5,480,80", "4,9,100,9000,900"
    )
    assert table["crossing_rate_ratio"].tolist() == pytest.approx(
        [0.5, 1.25, np.nan, np.nan, np.nan], rel=0.01, nan_ok=True
    )
    assert table["level_crossing"].equals(exposure()["level_crossing"])
    assert [note.rsplit(": ", 1)[1] for note in notes[-2:]] == ["4.", "c."]


@pytest.mark.parametrize("settings", [Settings(), ABSOLUTE])
def test_a_block_with_unknown_traffic_keeps_the_flat_rate(tmp_path, settings):
    table, _ = scaled(tmp_path, "1,3.5,100,120,20", "2,2.6,100,1,1", "3,2.4,100,,20", settings=settings)
    assert table["crossing_rate_ratio"].notna().tolist() == [True, False, False, False, False]


def test_the_absolute_rule_applies_the_accident_factor_once(tmp_path):
    table, _ = scaled(
        tmp_path,
        "1,3.5,100,120,20",
        "2,2.6,100,120,20",
        "3,2.4,100,120,20",
        "4,0.5,100,120,20",
        settings=ABSOLUTE,
    )
    accident = table["level_crossing"] * 2.3989e-4 * table["crossing_rate_ratio"] * 0.3743
    assert accident.dropna().tolist() == pytest.approx([P_EXAMPLE, 2 * P_EXAMPLE, P_EXAMPLE], rel=1e-5)


def test_a_route_s_crossing_needs_its_km(tmp_path):
    with pytest.raises(InputError, match="row 3: this crossing has no km"):
        scaled(tmp_path, "1,3.5,100,120,20", "2,,100,120,20")


def test_a_route_s_crossings_reach_the_scores_of_a_train(cli, tmp_path):
    route = shutil.copytree(example_data() / "routes/shulin-hualien", tmp_path / "route")
    (tmp_path / "t.csv").write_text("train,station,arrival,departure\n1,1040,8:00,8:00\n1,1020,8:06,8:06")

    def intrusion():
        run = ("--route", route, "--timetable", "t.csv", "--train", 1, "--date", "2024-09-16")
        assert cli("exposure", *run, "--out", "exposure.csv").code == 0
        return cli("score", "exposure.csv").table["p_intrusion"]

    flat = intrusion()
    (route / "crossings.csv").write_text(f"{HEADER}\n1,0.9,100,120,20\n2,2.2,100,360,60")
    gained = (intrusion() - flat) / 2.3989e-4
    assert gained[:3].tolist() == pytest.approx([0.19 * -0.5, 0.15 * 0.5, 0], rel=0.01)


def test_simulated_crossings_mark_their_route_s_exposure(tmp_path):
    (tmp_path / "crossings.csv").write_text(f"{HEADER},simulated\n1,3.5,100,120,20,1")
    table, notes = scaled(tmp_path)
    assert table["simulated"].eq(1).tolist() == [True] * 4 + [False]
    assert "simulated data" in notes[-1]
