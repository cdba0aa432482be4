import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.traces.detectors.driving import found, kinds, line
from tests.traces.helpers import during, listed, marks, trace
from toras.core.errors import InputError
from toras.settings import Settings
from toras.settings.base import validated

# 72 km/h, with block n + 1 from second 50 n. The driver coasts from second 60 to 70, and from 110 to 140.
COASTING = during(during(trace(299), 60, 70, controller="coast"), 110, 140, controller="coast")


def mine(table=COASTING, **rule):
    return found(table, line(("tunnel", 1, 2, None)), None, rules={"mine": rule})


@pytest.mark.parametrize(
    ("rule", "events"),
    [
        ({"when": "controller == coast"}, [("2", 60, 70), ("3", 110, 140)]),
        ({"when": "controller == coast", "for_s": 11}, [("3", 110, 140)]),
        ({"when": "controller != traction and speed_kmh > 19 m/s", "at": "tunnel"}, [("2", 60, 70)]),
        ({"when": "controller = 'coast' and speed_kmh > 45 mph"}, []),
        ({"when": "speed_kmh > 40", "at": "platform", "within_m": 100}, [("3", 115, 135)]),
        ({"when": "excess_kmh > 0 or controller == coast", "from_km": 2.5, "to_km": 2}, [("3", 110, 125)]),
        ({"when": "controller == coast", "route": line().name}, [("2", 60, 70), ("3", 110, 140)]),
    ],
)
def test_a_rule_finds_its_events(rule, events):
    assert listed(mine(**rule), "mine") == events


def test_a_rule_whose_channel_or_place_is_missing_is_not_evaluated():
    assert marks(mine(when="controller == coast"), "mine") == "011000"
    assert marks(mine(when="aspect != clear"), "mine") == "??????"
    assert marks(mine(when="speed_kmh > 40", at="level_crossing"), "mine") == "??????"
    assert marks(mine(when="controller == coast", route="another"), "mine") == "??????"
    assert kinds(mine(when="aspect != clear")) == []


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ('when = "sped_kmh > 40"', "rules.mine.when.*no channel sped_kmh. Did you mean speed_kmh"),
        ('when = "speed_kmh > 40 m"', "rules.mine.when.*m is not a unit of speed_kmh"),
        ('when = "controller > brake"', "rules.mine.when.*by == or !="),
        ("when = \"__import__('os').getcwd()\"", "rules.mine.when.*not a comparison"),
        ('when = "speed_kmh > 1"\nat = "tunel"', "rules.mine.at.*Did you mean tunnel"),
        ('when = "speed_kmh > 1"\nfrom_km = 3', "rules.mine.*both from_km and to_km"),
        ('when = "speed_kmh > 1"\n[rules.rain]\nwhen = "speed_kmh > 1"', "rain is already a column"),
    ],
)
def test_a_wrong_rule_is_refused_with_its_place(rule, said, tmp_path):
    path = tmp_path / "toras.toml"
    path.write_text(f"[rules.mine]\n{rule}\n")
    with pytest.raises(InputError, match=said):
        Settings.from_toml(path)


WORDS = [
    "speed_kmh",
    "aspect",
    "and",
    "or",
    ">",
    "==",
    "!=",
    "40",
    "1e999",
    "mph",
    "danger",
    "(",
    "'",
    " ",
    "٣",
]


@given(st.lists(st.sampled_from(WORDS) | st.text(max_size=3), max_size=9))
def test_any_text_gives_a_rule_that_runs_or_a_refusal(words):
    with contextlib.suppress(InputError):
        settings = validated(Settings, {"rules": {"mine": {"when": " ".join(words)}}}, "toras.toml")
        assert len(mine(when=settings.rules["mine"].when).tags) == 6
