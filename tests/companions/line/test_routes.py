"""A first item table from a route, and a route's findings by section."""

import pandas as pd
import pytest

from tests.companions.line.helpers import DEFAULTS, table_of
from toras.companions.line.draft import draft_line
from toras.companions.line.on_route import route_findings
from toras.companions.line.remedies import findings
from toras.core.errors import InputError
from toras.railway.route import Route
from toras.settings import Settings

BLOCKS = pd.DataFrame(
    {
        "block": ["1", "2", "3"],
        "section": ["A-B", "A-B", "B-C"],
        "start_km": [20, 18, 16],
        "end_km": [18, 16, 14],
    }
)
FEATURES = pd.DataFrame(
    [
        {"kind": "speed_limit", "start_km": 25, "end_km": 17, "speed_kmh": 112},
        {"kind": "speed_limit", "start_km": 19, "end_km": 18.5, "speed_kmh": 80},
        {
            "kind": "speed_limit",
            "start_km": 15.5,
            "end_km": 15,
            "speed_kmh": 40,
            "valid_to": pd.Timestamp(2025, 1, 31),
        },
        {"kind": "curve", "start_km": 18.6, "end_km": 18.9, "radius_m": -350},
        {"kind": "curve", "start_km": 17.6, "end_km": 17.5},
        {"kind": "tunnel", "start_km": 17.4, "end_km": 16.6},
        {"kind": "level_crossing", "start_km": 14.5},
        {"kind": "level_crossing", "start_km": 3},
    ]
)


def route(folder=None, blocks=BLOCKS, features=None):
    return Route("down", blocks, pd.DataFrame(), features, folder=folder)


def listed(line):
    return [(line.km(item), item.kind, item.speed_kmh) for item in line.items if "signal" not in item.kind]


def test_a_draft_follows_the_features_in_travel_order():
    line = draft_line(route(features=FEATURES), 120)
    assert listed(line) == [
        (20, "start", 110),
        (19, "line_speed", 80),
        (18.9, "curve", 0),
        (18.5, "line_speed", 110),
        (17.4, "tunnel", 0),
        (17, "line_speed", 120),
        (16.6, "tunnel", 0),
        (15.5, "limit_start", 40),
        (15, "limit_end", 0),
        (14.5, "level_crossing", 0),
        (14, "end", 0),
    ]
    assert [line.km(item) for item in line.items if item.kind == "main_signal"] == [18, 16, 14]
    assert "no_announcement" in [finding.code for finding in findings(line, DEFAULTS)]
    assert any("Curves without a radius" in note for note in line.notes)


def test_a_draft_from_shares_marks_its_positions_as_assumed():
    line = draft_line(route(blocks=BLOCKS.assign(tunnel=[0.2, 1, 0], level_crossing=[0, 0, 0.1])), 100)
    assert listed(line)[1:-1] == [(20, "tunnel", 0), (16, "tunnel", 0), (15, "level_crossing", 0)]
    assert {item.name for item in line.items if item.kind in ("tunnel", "level_crossing")} == {
        "position assumed"
    }


def test_a_draft_never_guesses_the_line_speed():
    with pytest.raises(InputError, match="no speed limit at km 17"):
        draft_line(route(features=FEATURES))


def by_section(folder, rows):
    table_of(rows).to_csv(folder / "items.csv", index=False)
    found = route_findings(route(folder), Settings()).by_section
    return {section: [finding.km for finding in each] for section, each in found.items()}


def test_findings_fall_in_their_sections(tmp_path):
    signals = " ".join(f"{km},main_signal" for km in (22, 20, 16, 15, 14, 12))
    assert by_section(tmp_path, f"30,start,100 {signals} 10,end") == {"A-B": [20, 16], "B-C": [15, 14]}


def test_a_route_may_have_its_own_parameters(tmp_path):
    rows = "20,start,100 19,distant_signal 18,main_signal 14,end"
    assert by_section(tmp_path, rows) == {}
    (tmp_path / "line.toml").write_text("train.braking_ms2 = 0.3")
    assert by_section(tmp_path, rows) == {"A-B": [19]}


def test_a_route_with_no_item_table_has_no_findings(tmp_path):
    assert route_findings(route(tmp_path), Settings()) == route_findings(route(), Settings()) == ({}, False)


@pytest.mark.parametrize(
    ("rows", "cause"), [("14,start,100 20,end", "run against"), ("9,start,100 2,end", "none of its km")]
)
def test_an_item_table_of_another_track_is_refused(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        by_section(tmp_path, rows)
