import zipfile
from functools import partial

import pandas as pd

from tests.app.desk.office import DAY, events, office
from tests.store.railway import store_night, trace
from toras.store.manifest import read_record

read_sheet = partial(pd.read_excel, engine="calamine")
DRIVERS = ("Wang-7731", "Chen-0042")


def packed(cli, folder):
    runs = [
        trace(f"9{number}87", f"{DAY} 1{number}:00", 2, f"run-{driver}").assign(
            driver=driver, vehicle=f"car-{driver}"
        )
        for number, driver in enumerate(DRIVERS)
    ]
    workspace = office(folder, *runs, work=store_night)
    (folder / "data" / "measures.csv").write_text(
        f"measure,action,blocks,done\nCoach {DRIVERS[0]},other,B2,{DAY}\n"
    )
    event = events(workspace)["event_id"][0]
    cli(
        "events",
        "confirm",
        event,
        "--reason",
        f"{DRIVERS[0]} was tired",
        "--by",
        DRIVERS[1],
        "--workspace",
        folder,
    )
    assert cli("desk", "pack", "--month", "2024-09", "--workspace", folder).code == 0
    return workspace, workspace.reports / "packs" / "2024-09.xlsx"


def test_nothing_in_the_pack_names_a_driver(cli, tmp_path):
    workspace, workbook = packed(cli, tmp_path)
    with zipfile.ZipFile(workbook) as parts:
        content = b"".join(map(parts.read, parts.namelist())).decode()
    page = workbook.with_suffix(".html").read_text("utf-8")
    key = read_record(workspace.store / "pseudonym-key.json")["key"]
    for secret in (*DRIVERS, "tired", "Coach", ">9087<", key, *events(workspace)["event_id"]):
        assert secret not in content + page
    assert "href=" not in page.partition("<body>")[2]

    sheets, who = read_sheet(workbook, None), cli("desk", "pseudonyms").table.query("by == 'driver'")
    assert sorted(who["name"]) == sorted(DRIVERS)
    assert sheets["drivers"]["driver"].tolist() == sorted(who["pseudonym"])
    assert all(pseudonym in page for pseudonym in who["pseudonym"])
    assert sheets["events"][["open", "confirmed"]].to_numpy().tolist() == [[1, 1]]


def test_pseudonyms_last_within_a_workspace_and_differ_between_two(cli, tmp_path):
    first, second = (packed(cli, tmp_path / name)[1] for name in ("first", "second"))
    names = set(read_sheet(first, "drivers")["driver"])
    cli("desk", "pack", "--language", "zh-TW", "--workspace", tmp_path / "first")
    assert set(read_sheet(first, "drivers")["driver"]) == names
    assert not set(read_sheet(second, "drivers")["driver"]) & names


def test_a_simulated_pack_says_so_and_an_empty_month_is_refused(cli, simulated):
    about = read_sheet(simulated.reports / "packs" / "2024-09.xlsx", "about")
    assert about["TORAS"].str.contains("simulated").any()
    for month in ("2024-08", "2024-10"):
        assert (
            f"nothing was observed in {month}"
            in cli("desk", "pack", "--month", month, "--workspace", simulated.root).err
        )
