"""Retention, erasing a driver, and backups."""

import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from tests.store.railway import DAY, NEXT_DAY, deliver, results, store_night, stored, trace, weather
from toras.app.batch.nightly import rebuild, run_night
from toras.app.batch.runner import Runner
from toras.app.desk.reviews import review_event
from toras.app.workspace.backup import back_up, restore_workspace
from toras.app.workspace.retention import expiry_note
from toras.store.manifest import Manifest
from toras.store.upkeep import backup
from toras.store.writer import sweep


def files_with(workspace, name):
    def text(path):
        if path.suffix == ".parquet":
            return pd.read_parquet(path).to_csv().encode()
        return path.read_bytes()

    return [path for path in workspace.root.rglob("*") if path.is_file() and name.encode() in text(path)]


def test_an_erased_driver_is_nowhere_and_the_counts_stay(office, cli):
    review_event(office, stored(office, "events")["event_id"][0], "confirmed", "Lin Mei agrees", "Chen")
    (office.inbox("crew") / "broken.csv").write_text("who\nLin Mei\n")
    (office.root / "data" / "notes.txt").write_text("Ask Lin Mei.")
    before = results(office)
    assert {"archive", "inbox", "parsed", "tables", "desk"} < {
        n for p in files_with(office, "Lin Mei") for n in p.parts
    }
    told = cli("erase", "Lin Mei", "--yes").err
    assert "for you to correct: data/notes.txt" in told
    assert [path.name for path in files_with(office, "Lin Mei")] == ["notes.txt"]
    alias = stored(office)["driver"][0]
    assert cli("events", "trail").table["reason"].tolist() == [f"{alias} agrees"]
    expected = {table: text.replace("Lin Mei", alias) for table, text in before.items()}
    assert results(office) == expected
    office.settings_file.write_text('tagging.overspeed_kmh = 4\nreading.date_order = "dmy"')
    rebuild(office)
    assert results(office) == expected
    assert cli("reproduce", f"reports/{NEXT_DAY}/1.json").code == 0
    assert cli("erase", "Lin", "--yes").code == 1


def test_a_day_outlives_its_traces(office, cli):
    before, recent = stored(office, "events"), dt.date.today() - dt.timedelta(days=5)
    deliver(office, "traces", "new.csv", trace("1", f"{recent} 10:00", 1))
    office.settings_file.write_text("retention.traces_days = 30\nretention.reports_days = 30\n")
    summary = run_night(office, [])
    assert [note[:16] for note in summary.expired] == ["2 trace files fr", "the reports of 2"]
    assert [path.name for path in files_with(office, "position_km") if "data" in path.parts].count(
        "new.csv"
    ) == 2
    assert sum("data" in path.parts for path in files_with(office, "position_km")) == 3
    assert "are gone" in expiry_note(office, dt.date.fromisoformat(NEXT_DAY))
    assert "have expired" in expiry_note(office, dt.date.fromisoformat(DAY))
    office.settings_file.write_text("tagging.overspeed_kmh = 20")
    deliver(office, "weather", "late.csv", weather(f"{DAY} 11:00", rain_mm=3))
    summary = rebuild(office)
    assert (summary.warnings, summary.expired[0][:10]) == ([], DAY)
    assert stored(office, "events")["event_id"].tolist() == before["event_id"].tolist()
    assert stored(office)["rain"][0] == 1
    assert "have expired" in cli("deliveries", "withdraw", "a.csv").err


def test_old_days_lose_their_drivers_and_new_ones_keep_them(office):
    before, recent = stored(office).drop(columns="driver"), dt.date.today() - dt.timedelta(days=5)
    deliver(office, "traces", "new.csv", trace("1", f"{recent} 10:00").assign(driver="Wu Ming"))
    office.settings_file.write_text("retention.names_days = 30")
    assert run_night(office, []).expired == [f"the drivers' names of {DAY}"]
    assert files_with(office, "Lin Mei") + files_with(office, "Wang Wei") == []
    assert stored(office)["driver"].dropna().tolist() == ["Wu Ming"] * 4
    assert stored(office)[: len(before)][before.columns].to_csv() == before.to_csv()


def test_a_backup_during_a_night_has_every_decision_and_its_next_night_completes_the_work(office, tmp_path):
    deliver(office, "traces", "next.csv", trace("1", f"{NEXT_DAY} 10:00", 4))
    undecided, taken = stored(office, "events")["event_id"].tolist(), []

    class BackingUp(Runner):
        def each(self, label, work, units):
            made = super().each(label, work, units)  # written, but not yet committed
            review_event(office, undecided.pop(), "dismissed", "a brake test", "Chen")
            taken.append(tmp_path / f"backup-{len(taken)}")
            with ThreadPoolExecutor() as another:
                another.submit(back_up, office, taken[-1]).result()
            return made

    run_night(office, [], BackingUp())
    for decisions, folder in enumerate(taken, 1):
        restored, _ = restore_workspace(folder, tmp_path / f"restored-{decisions}")
        store_night(restored)
        assert stored(restored, "events")["review"].eq("dismissed").sum() == decisions
    assert (len(taken), results(restored)) == (2, results(office))


def test_a_night_that_ends_during_a_backup_takes_no_file_from_it(office, tmp_path, monkeypatch):
    before, copy_database = results(office), backup.copy_database

    def after_a_night(*arguments):
        deliver(office, "traces", "a.csv", trace("1", f"{DAY} 10:00", 4))
        with ThreadPoolExecutor() as another:
            another.submit(lambda: (store_night(office), sweep(office, Manifest()))).result()
        copy_database(*arguments)

    monkeypatch.setattr(backup, "copy_database", after_a_night)
    back_up(office, tmp_path / "backup")
    restored, _ = restore_workspace(tmp_path / "backup", tmp_path / "restored")
    assert results(restored) == before != results(office)


def test_a_damaged_backup_is_refused_and_nothing_is_overwritten(office, cli, tmp_path):
    assert "lies inside" in cli("backup", "copy").err
    assert cli("backup", tmp_path / "backup").code == 0
    assert "not empty" in cli("restore", tmp_path / "backup", office.root).err
    next((tmp_path / "backup").glob("data/store/tables/events/*")).write_text("cut")
    assert "missing or damaged" in cli("restore", tmp_path / "backup", tmp_path / "new").err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["backup", "office"]
