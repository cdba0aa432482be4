import pytest

from tests.browser import PHONE
from toras.core.errors import InputError
from toras.io.files import example_data
from toras.railway.readers.route import inspect_route, read_route
from toras.settings import Settings

BLOCKS = "block,section,start_km,end_km\n"
STATIONS = "station,name,km,latitude,longitude\n"
GOOD = {
    "blocks.csv": BLOCKS + "1,A,5,3\n2,A,3,0\n",
    "stations.csv": STATIONS + "a,A,0,24,121\nb,B,5,24,121\n",
}


@pytest.fixture
def folder(save):
    def make(changes=None):
        files = {name: text for name, text in {**GOOD, **(changes or {})}.items() if text is not None}
        paths = [save(text, f"hill/{name}") for name, text in files.items()]
        return paths[0].parent

    return make


def test_stations_come_in_running_order_with_the_routes_own_file(folder):
    route = read_route(folder({"route.toml": 'not_surveyed = ["curve"]\nnote = "Rough"'}), Settings())
    assert (route.name, route.direction, list(route.stations["station"])) == ("hill", -1, ["b", "a"])
    assert (route.features, route.not_surveyed, route.note) == (None, {"curve"}, {"en": "Rough"})


@pytest.mark.parametrize("period", ["Start date,End date", "Valid from,Valid until"])
def test_features_under_their_usual_headers(folder, period):
    text = f"Type,From,To,Slope,{period}\ngrade,1,2,-12,,\nworks,1,2,,2024-01-13,2024-02-13\n"
    features = read_route(folder({"features.csv": text}), Settings()).features
    assert features["grade_permille"].iloc[0] == -12
    assert [f"{time:%m-%d}" for time in features[["valid_from", "valid_to"]].iloc[1]] == ["01-13", "02-13"]


def test_a_features_table_with_no_rows_is_still_a_table(folder):
    assert read_route(folder({"features.csv": "kind,start_km,end_km\n"}), Settings()).features.empty


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"blocks.csv": BLOCKS + "1,A,0,3\n2,A,2.5,5\n"},
            "row 3: block 2 starts at km 2.5, but block 1 ends at km 3. Blocks must not overlap",
        ),
        ({"blocks.csv": BLOCKS + "1,A,5,3\n2,A,2.5,0\n"}, "row 3: .*no gap"),
        ({"blocks.csv": BLOCKS + "1,A,0,3\n1,A,3,5\n"}, "block 1 is already in row 2"),
        ({"blocks.csv": BLOCKS + "1,A,0,0\n2,A,0,5\n"}, "starts and ends at km 0"),
        ({"blocks.csv": BLOCKS + "1,A,0,3\n2,A,3,5\n3,A,5,4\n"}, "row 4: .*this route's km rise"),
        ({"blocks.csv": BLOCKS}, "it has no rows"),
        ({"stations.csv": None}, "no stations.csv"),
        ({"stations.csv": STATIONS + "a,A,0,,\n"}, "two stations or more"),
        ({"stations.csv": STATIONS + "a,A,0,,\na,B,5,,\n"}, "station a is already in row 2"),
        ({"stations.csv": STATIONS + "a,A,0,121,24\nb,B,5,,\n"}, "latitude '121' is above 90"),
        ({"features.csv": "kind,start_km,end_km\ntunnel,1200,1900\n"}, "Measure both in km"),
        ({"features.csv": "kind,start_km,end_km,radius_m\ncurve,1,2,0\n"}, "radius of 0"),
        ({"features.csv": "kind;start_km;end_km;radius_m\ncurve;1;2;1.200\n"}, "1.2 m.*reading.decimal"),
        (
            {"features.csv": "kind,start_km,end_km,valid_from,valid_to\nworks,1,2,2024-02-02,2024-02-01\n"},
            "Swap them",
        ),
        ({"route.toml": 'not_surveyed = ["rain"]'}, "Name only tunnel"),
    ],
)
def test_a_problem_is_named_with_its_row_and_remedy(folder, changes, message):
    with pytest.raises(InputError, match=message):
        read_route(folder(changes), Settings())


def test_what_only_weakens_a_route_is_a_note(folder):
    changes = {"features.csv": "kind,start_km,end_km\ncurve,1,2\n", "route.toml": 'not_surveyed = ["curve"]'}
    found = inspect_route(folder(changes), Settings(timezone="Europe/Zurich"))
    assert not found.problems
    for note, words in zip(
        found.notes, ["no radius_m", "far from the time zone", "not surveyed"], strict=True
    ):
        assert words in note


def test_check_lists_every_problem_and_still_draws_the_line(cli, folder, tmp_path):
    changes = {
        "blocks.csv": BLOCKS + "<b>,A,0,3\n<b>,A,2,4\n3,A,4.5,x\n",
        "stations.csv": STATIONS + "a,A,0,,\n,,5,,\n",
    }
    outcome = cli("route", "check", folder(changes), "--page", "check.html")
    assert outcome.code == 1
    assert "6 problems" in outcome.err
    page = (tmp_path / "check.html").read_text(encoding="utf-8")
    assert "block &lt;b&gt; is already in row 2" in page
    assert "<svg" in page


def test_check_sketches_each_share_where_it_lies(cli, folder):
    outcome = cli("route", "check", folder({"features.csv": "kind,start_km,end_km\ntunnel,3,5\n"}))
    strips = dict(line.split(maxsplit=1) for line in outcome.out.splitlines())
    assert (outcome.code, strips["tunnel"][0], strips["tunnel"][-1], set(strips["curve"])) == (
        0,
        "#",
        ".",
        {"."},
    )


@pytest.mark.parametrize(("language", "station"), [("en", "Shulin"), ("zh-TW", "樹林")])
def test_the_page_fits_a_phone(cli, browse, tmp_path, language, station):
    route = example_data() / "routes" / "shulin-hualien"
    assert cli("route", "check", route, "--page", "check.html", "--language", language).code == 0
    assert station in browse(tmp_path / "check.html", width=PHONE).inner_text("table")
