import pandas as pd
import pytest

from tests.companions.line.helpers import DEFAULTS, line_of, numbered, random_table, table_of, worked_example
from toras.companions.line.layout import Line
from toras.companions.line.remedies import findings, remedied
from toras.companions.line.wording import finding_text, remedy_text

# A line, its findings, and the remedy of the first. 140 km/h takes 634 m to 90, and 1,081 m to a stop.
CASES = [
    (
        "0,start,140 4.7,limit_announce,90,a 5,limit_start,90,a 6,limit_end,,a 9,end",
        ["limit_unattainable"],
        "Move the announcement (row 3) back to km 4.360.",
    ),
    (
        "0,start,140 5,limit_start,90,a 6,limit_end,,a 9,end",
        ["limit_unattainable", "no_announcement"],
        "Add the announcement for 90 km/h at km 4.360.",
    ),
    (
        "0,start,80 5,limit_start,90,a 6,limit_end,,a 9,end",
        ["no_announcement"],
        "Add the announcement for 90 km/h at km 4.900.",
    ),
    (
        "0,start,140 3,limit_announce,80,a 5,limit_start,90,a 6,limit_end,,a 9,end",
        ["announcement_mismatch"],
        "Change the announcement (row 3) to 90 km/h.",
    ),
    (
        "0,start,200 3,limit_announce,90,a 6,limit_start,90,a 7,limit_end,,a 9,end",
        ["no_preannouncement"],
        "Add the pre-announcement for 160 km/h at km 2.200.",
    ),
    (
        "0,start,140 3,limit_announce,90,a 6,limit_end,,a 9,end",
        ["never_started"],
        "Add the start of the limit for 90 km/h at km 3.640. "
        "If the limit no longer applies, remove its signs instead.",
    ),
    (
        "0,start,140 4,distant_signal 5,main_signal 9,end",
        ["signal_spacing"],
        "Move the distant signal (row 3) back to km 3.910.",
    ),
    ("0,start,140 5,main_signal 9,end", ["no_distant_signal"], "Add the distant signal at km 3.910."),
    (
        "0,start,140 5,curve,,,,400 9,end",
        ["curve_too_fast"],
        "This needs a speed limit of its own. "
        "Add the announcement for 90 km/h at km 4.360. Add the start of the limit for 90 km/h at km 5.000. "
        "End the limit after km 5.000.",
    ),
    (
        "0,start,140 2,distant_signal 4,main_signal 4,distant_signal 4.5,main_signal 9,end",
        ["signal_spacing"],
        "This needs a speed limit of its own. "
        "Add the announcement for 95 km/h at km 3.410. Add the start of the limit for 95 km/h at km 4.000. "
        "End the limit after km 4.500.",
    ),
    (
        "0,start,140 0.1,limit_announce,90,a 0.3,limit_start,90,a 1,limit_end,,a 9,end",
        ["limit_unattainable"],
        "Move the announcement (row 3) back to km 0.000. The table begins too near to brake: begin it "
        "further back, or enter at 90 km/h. Add the change of line speed for 140 km/h at km 0.000.",
    ),
]


def applied_by_hand(table, finding):
    """Edit the table as a reader of the remedy would. The old rows keep their numbers."""
    table = table.astype({"km": float}).assign(order=table.index.astype(float))
    for step, change in enumerate(finding.remedy):
        row = change.row or 1000 + step
        if change.action == "add":
            table.loc[row, ["kind", "limit_id"]] = change.kind, change.limit_id or None
            same_limit = table.index[(table.limit_id == change.limit_id) & (table.index <= finding.row)]
            table.loc[row, "temporary"] = table.temporary[same_limit[-1]] if len(same_limit) else 0
        table.loc[row, ["km", "speed_kmh"]] = change.km, change.speed_kmh
        if change.action != "set_speed":
            there = table.index[(table.km == change.km) & (table.index < 1000) & (table.index != row)]
            last = there.max() if change.kind == "limit_end" else there[there < finding.row].max()
            table.loc[row, "order"] = (0 if pd.isna(last) else last) + 0.5 + step / 100
    table.loc[table.index[table.kind.isin(["end", "buffer_stop"])], "order"] = 1e6
    return table.sort_values(["km", "order"])


def codes(line):
    return [(finding.row, finding.code) for finding in findings(line, DEFAULTS)]


@pytest.mark.parametrize(("rows", "expected", "remedy"), CASES)
def test_each_finding_and_its_remedy(rows, expected, remedy):
    table = table_of(rows).astype({"limit_id": "str"})
    found = findings(Line.from_table(table), DEFAULTS)
    assert [finding.code for finding in found] == expected
    assert remedy_text(found[0], "en") == remedy
    assert codes(Line.from_table(applied_by_hand(table, found[0]))) == []
    for finding in found:
        assert "—" not in finding_text(finding, "en") + finding_text(finding, "zh-TW")
        assert not remedy_text(finding, "zh-TW").isascii()


@pytest.mark.parametrize("seed", range(25))
def test_every_remedy_clears_its_finding(seed):
    table = random_table(seed, faulty=True).astype({"limit_id": "str"})
    ends = table.kind == "limit_end"
    table["limit_id"] += (ends.cumsum() - ends).astype(str)
    for finding in findings(Line.from_table(table), DEFAULTS):
        if finding.remedy:
            assert (finding.row, finding.code) not in codes(Line.from_table(applied_by_hand(table, finding)))
        else:
            signals = table.loc[table.kind.isin(["start", "main_signal"]), "km"]
            assert signals.duplicated().any(), "only a block of no length has no remedy"


@pytest.mark.parametrize("seed", range(25, 40))
def test_a_remedied_line_has_nothing_left_to_remedy(seed):
    line = remedied(Line.from_table(random_table(seed, faulty=True)), DEFAULTS)
    assert not any(finding.remedy for finding in findings(line, DEFAULTS))


def test_the_remedy_gives_the_latest_place_that_works():
    limit, curve = findings(worked_example(15.9), DEFAULTS)
    (change,) = limit.remedy
    assert curve.remedy == limit.remedy
    assert codes(worked_example(change.km)) == []
    assert codes(worked_example(change.km + 0.01)) == [(6, "limit_unattainable")]


def test_the_remedy_allows_for_signs_on_the_way():
    # The other limit's end rounds the speed up, so the 640 m of the braking formula are too few.
    rows = (
        "0,start,140 1,limit_announce,140,b 2,limit_start,140,b {} 4.8,limit_end,,b 5,limit_start,90,a 9,end"
    )
    (finding,) = findings(line_of(rows.format("4.7,limit_announce,90,a")), DEFAULTS)
    assert finding.remedy[0].km < 4.36
    assert codes(line_of(rows.format(f"{finding.remedy[0].km},limit_announce,90,a"))) == []


def test_a_sign_moved_past_an_earlier_use_of_its_id_stays_apart():
    line = line_of("""0,start,140 1,limit_announce,130,a 2,limit_start,130,a 4.8,limit_end,,a
        4.9,limit_announce,40,a 5,limit_start,40,a 6,limit_end,,a 9,end""")
    table = remedied(line, DEFAULTS).to_table()
    assert table["limit_id"].dropna().tolist() == ["a", "a", "a-2", "a", "a-2", "a-2"]
    assert codes(Line.from_table(numbered(table))) == []


def test_a_step_of_a_limit_is_not_announced_before_the_step_before():
    line = line_of("0,start,140 3,limit_announce,120,a 4.8,limit_start,120,a 5,limit_start,40,a 9,end")
    remedy = findings(line, DEFAULTS)[0].remedy
    assert [change.km for change in remedy if change.limit_id == "a"] == [4.8]
    assert codes(remedied(line, DEFAULTS)) == []


def test_a_moved_sign_does_not_take_its_atp_along():
    line = line_of("0,start,140 4.5,switch 4.7,limit_announce,90,a,,,,ertms 5,limit_start,90,a 9,end")
    assert [item.atp for item in remedied(line, DEFAULTS).items] == ["none"] * 3 + ["ertms"] * 2


def test_a_finding_that_no_change_clears_says_so():
    (finding,) = findings(line_of("0,start,140 0,main_signal 9,end"), DEFAULTS)
    assert remedy_text(finding, "en").startswith("No moved or added sign clears this")


def test_a_spacing_of_exactly_the_braking_distance_is_enough():
    parameters = DEFAULTS.changed("train.braking_ms2", 0.5)
    assert findings(line_of("0,start,90 1.1,distant_signal 1.725,main_signal 2,end"), parameters) == ()
    assert findings(line_of("0,start,90 1.1,distant_signal 1.724,main_signal 2,end"), parameters)
