"""What a night leaves for the morning to see."""

import pytest

from tests.store.railway import DAY, NEXT_DAY, deliver, store_night, trace
from toras.app.workspace.coverage import day_coverage
from toras.app.workspace.status import failed_night, status
from toras.store.snapshot import Snapshot
from toras.store.writer import BusyError


def test_coverage_is_of_the_scheduled_blocks_and_missing_crew_is_named(office):
    assert day_coverage(Snapshot.of(office), DAY).share == 7 / 8
    assert day_coverage(Snapshot.of(office), NEXT_DAY).share == 0  # assessed, and no trace has come
    deliver(office, "traces", "next.csv", trace("1", f"{NEXT_DAY} 10:00")[:19])
    store_night(office)
    said = status(office).query("subject == @NEXT_DAY").set_index("topic")["detail"].to_dict()
    assert said == {
        "trains with no trace": "1 of 2: 2",
        "coverage": "12% of 8 scheduled blocks: 1 watched",
        "no crew": "no crew file has come, so no driver for r1",
    }


def test_a_rule_on_a_mistyped_route_is_a_problem(office, cli):
    with office.settings_file.open("a") as stream:
        stream.write('\n[rules.crawl]\nwhen = "speed_kmh < 5"\nroute = "eest"\n')
    (found,) = status(office).query("topic == 'settings'").itertuples()
    assert (found.subject, found.problem) == ("toras.toml, rules.crawl.route", 1)
    assert "there is no route eest" in found.detail
    assert "Did you mean east?" in found.detail
    assert cli("desk", "pages").code == 0
    assert "there is no route eest" in (office.reports / "index.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("file", "text"), [("data/routes/east/blocks.csv", "B5,A-B,abc,7\n"), ("toras.toml", "abc = 1")]
)
def test_a_failed_night_is_recorded_before_the_desk_is_drawn(office, cli, monkeypatch, file, text):
    seen = []
    monkeypatch.setattr(
        "toras.app.batch.nightly.refresh_desk", lambda workspace, *_: seen.append(failed_night(workspace))
    )
    with (office.root / file).open("a") as stream:
        stream.write(text)
    assert cli("nightly", "--direct").code == 1
    assert "abc" in seen[-1].error


def test_a_night_that_is_refused_because_another_runs_has_not_failed(office, cli, monkeypatch):
    def refuse(_):
        raise BusyError("busy")

    monkeypatch.setattr("toras.app.batch.supervision.batch_lock", refuse)
    assert (cli("nightly", "--direct").code, failed_night(office)) == (1, None)
