"""railML by its own rules: profiles, the ends of restrictions, nodes and signals."""

import pytest

from tests.fixtures.inputs import INPUTS
from toras.io.source import open_source
from toras.railway.readers.railml.line import survey_railml
from toras.settings import Settings


def survey(path):
    return survey_railml(open_source(path, Settings().reading), Settings())


def edited(save, name, *pairs):
    text = (INPUTS / name).read_text()
    for old, new in pairs:
        assert old in text
        text = text.replace(old, new)
    return survey(save(text))


def limits(line):
    return [
        (each.start_km, each.end_km, each.speed_kmh) for each in line.features if each.kind == "speed_limit"
    ]


@pytest.mark.parametrize(
    "pairs",
    [
        [],
        [("speedProfiles>", "other>"), ("<speedProfile ", "<other "), ("</speedProfile>", "</other>")],
        [("profileRef", "trainCategory")],
        [(' profileRef="basic"', "")],
        [('id="s3" pos="1000"', 'id="s3" pos="0"')],
    ],
    ids=["declared", "undeclared", "categories", "unnamed", "both whole"],
)
def test_a_tilting_trains_limits_are_not_given_to_all(save, pairs):
    line = edited(save, "railml_profiles.xml", *pairs)
    assert limits(line) == [(0, 1, 100), (1, 3, 60), (3, 4, 100)]
    assert "Left out, as not for all trains: tilt" in line.notes[-1]


def test_a_decreasing_profile_restricts_all_trains_until_its_end(save):
    lowering = ('"increasing"><tilting actuation="active"/>', '"decreasing">')
    line = edited(save, "railml_profiles.xml", lowering, ('"90"', '"30"'), ('"140"', '"end"'))
    assert limits(line) == [(0, 1, 100), (1, 3, 60), (3, 4, 100), (1, 2, 30)]


@pytest.mark.parametrize("name", ["railml_end.xml", "railml_end_999.xml"])
def test_the_lines_limit_resumes_after_a_restriction(name):
    assert limits(survey(INPUTS / name)) == [(0, 1, 100), (1, 1.5, 40), (1.5, 4, 100)]


def test_tracks_end_and_join_at_macroscopic_nodes(save):
    assert [(each.station, each.km) for each in survey(INPUTS / "railml_macro.xml").stations] == [
        ("A", 0),
        ("B", 4),
    ]
    onward = (
        '<track id="u"><trackTopology><trackBegin pos="0" absPos="6000">'
        '<macroscopicNode ocpRef="c"/></trackBegin>'
        '<trackEnd pos="2000" absPos="4000"><macroscopicNode ocpRef="b"/></trackEnd>'
        "</trackTopology></track></tracks>"
    )
    third = '<ocp id="c" code="C"/></operationControlPoints>'
    line = edited(save, "railml_macro.xml", ("</tracks>", onward), ("</operationControlPoints>", third))
    assert [(each.station, each.km) for each in line.stations] == [("A", 0), ("B", 4), ("C", 6)]


def test_a_signal_with_a_name_is_a_signal_and_a_speed_board_is_not(save):
    assert survey(INPUTS / "railml_signal_names.xml").signals_km == [1, 2, 3]
    line = edited(save, "railml_signal_names.xml", (' function="blocking"', ""), ("<etcs ", "<speed "))
    assert line.signals_km == [1, 3]


def test_numbers_may_have_exponents(save):
    line = edited(save, "railml_end.xml", ('"25.0 121.4"', '"2.5e1 1.214E+2"'), ('"1500"', '"1.5E3"'))
    assert line.stations[0][3:] == (25, 121.4)
    assert limits(line)[1] == (1, 1.5, 40)


def test_xml_is_read_in_the_encoding_that_it_declares(save):
    text = (INPUTS / "railml_end.xml").read_text().replace("UTF-8", "windows-1250").replace("Ash", "Plzeň")
    assert survey(save(text, encoding="cp1250")).stations[0].name == "Plzeň"
