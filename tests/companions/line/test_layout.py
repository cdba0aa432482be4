import pytest

from tests.companions.line.helpers import DEFAULTS, line_of, random_table
from toras.companions.line.engine.assessment import assess
from toras.companions.line.engine.trip import Trip
from toras.companions.line.layout import Line
from toras.core.errors import InputError


@pytest.mark.parametrize(
    ("rows", "row", "cause"),
    [
        ("0,start,100 1,bridge 2,end", 3, "kind 'bridge' is unknown"),
        ("0,start,100,,,,,lzb 2,end", 2, "atp 'lzb' is unknown"),
        ("0,switch 2,end", 2, "the first item is a switch"),
        ("0,start,100 2,switch", 3, "the last item is a switch"),
        ("0,start,100 1,end 2,end", 3, "in the middle"),
        ("0,start,100 ,switch 2,end", 3, "km is missing"),
        ("0,start,100 2,switch 1,switch 3,end", 4, "km 1 follows km 2, but the km rise"),
        ("9,start,100 7,switch 8,switch 3,end", 4, "km 8 follows km 7, but the km fall"),
        ("5,start,100 6,switch 7,switch 1,end", 5, "km 1 follows km 7"),
        ("0,start,100 150000,end", 3, "km from the start"),
        ("0,start 2,end", 2, "no speed_kmh"),
        ("0,start,102 2,end", 2, "speed_kmh 102"),
        ("0,start,1400 2,end", 2, "speed_kmh 1400"),
        ("0,start,100 1,line_speed,0 2,end", 3, "speed_kmh 0"),
        ("0,start,100 1,curve 2,end", 3, "no radius_m"),
        ("0,start,100 1,curve,,,,-300 2,end", 3, "no radius_m above 0"),
        ("0,start,100 1,switch,,,,,2 2,end", 3, "not a probability"),
        ("0,start,100 1,limit_end,,a 2,end", 3, "limit 'a' that is not open"),
        ("0,start,100 1,limit_start,50,a 1,limit_end,,a 1,limit_end,,a 2,end", 5, "not open"),
        ("0,start,100 1,limit_start,50,a 1,limit_end 2,end", 4, "no limit_id"),
        ("0,start,100 1,limit_announce,50,a,1 2,limit_start,50,a,0 3,end", 4, "differs from row 3"),
        ("0,start,100 1,distant_signal 2,end", 3, "no main_signal of its own"),
        ("0,start,100 1,distant_signal 2,distant_signal 3,main_signal 4,end", 3, "no main_signal of its own"),
    ],
)
def test_a_bad_row_is_named(rows, row, cause):
    with pytest.raises(InputError, match=cause) as error:
        line_of(rows)
    assert error.value.place == f"row {row}"


def test_one_row_is_no_line():
    with pytest.raises(InputError, match="at least two items"):
        line_of("0,start,100")


def test_a_value_in_the_wrong_row_is_noted_and_has_no_effect():
    stray = line_of("0,start,100 1,switch,300,,,200 2,end")
    assert [note.split(":")[0] for note in stray.notes] == [
        "speed_kmh is ignored in row 3",
        "radius_m is ignored in row 3",
    ]
    assert stray.items == line_of("0,start,100 1,switch 2,end").items


def test_a_table_with_no_ids_has_one_restriction_at_a_time():
    rows = (
        "0,start,100 1,limit_announce,50,{0} 2,limit_start,50,{0} 3,limit_end,,{0} 4,limit_start,80,{1} 5,end"
    )
    bare, named = (assess(line_of(rows.format(*ids))) for ids in (("", ""), ("a", "b")))
    assert bare.items.equals(named.items)


def test_an_id_may_change_from_temporary_to_permanent_after_its_end():
    line = line_of("0,start,100 1,limit_start,50,a,1 2,limit_end,,a,1 3,limit_start,50,a 4,end")
    assert [(item.group, item.temporary) for item in line.items[1:-1]] == [(1, True), (1, True), (2, False)]


@pytest.mark.parametrize("seed", range(5))
def test_a_line_survives_being_written_out(seed):
    line = Line.from_table(random_table(seed, faulty=True))
    assert Trip(Line.from_table(line.to_table()), DEFAULTS).enesa == Trip(line, DEFAULTS).enesa
