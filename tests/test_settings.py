import pytest

from toras.core.errors import InputError
from toras.settings import Settings


def test_the_default_weights_are_the_published_ones():
    weight = Settings().consequences.weight
    assert (weight("human_failure"), weight("intrusion")) == pytest.approx((0.648154, 0.927522))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_changes_only_what_it_names(encoding, tmp_path):
    (tmp_path / "toras.toml").write_text("[consequences.collision]\r\nmean_casualties = 5", encoding=encoding)
    collision = Settings.from_toml(tmp_path / "toras.toml").consequences.collision
    assert (collision.probability, collision.mean_casualties) == (0.013, 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[exposure]\nheadway = 8", r"exposure\.headway: there is no such key"),
        ("[exposure]\nheadway_min = -1", r"exposure\.headway_min: -1 cannot be used.*greater than 0"),
        ("[exposure]\nheadway_min = true", r"exposure\.headway_min: True cannot be used. Give a number"),
        ("timezone = 'Taipei'", "IANA time zone"),
        ("[factors.rain]", "already a column"),
        ("[factors.age]\nabove = 1\nunsafe_values = ['x']", "not both"),
        ("timezone = Asia/Taipei", "not valid TOML.*line 1"),
    ],
)
def test_a_wrong_setting_is_named(text, message, tmp_path):
    (tmp_path / "toras.toml").write_text(text)
    with pytest.raises(InputError, match=rf"toras\.toml.*{message}"):
        Settings.from_toml(tmp_path / "toras.toml")


def test_an_act_must_be_a_kind_of_event(tmp_path):
    path = tmp_path / "toras.toml"
    path.write_text('learning.acts = ["unscheduled_stops"]')
    with pytest.raises(InputError, match="Did you mean unscheduled_stop"):
        Settings.from_toml(path)
