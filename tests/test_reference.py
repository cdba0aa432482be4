"""The reference says what the code does: its pages are up to date, and tables have their declared columns."""

import runpy
import shlex
import shutil

import pytest

from tests.released import surface
from toras.core.events import ACTS, EVENT_KINDS
from toras.core.factors import FACTORS
from toras.core.outputs import MEANINGS, OUTPUTS

GENERATOR = runpy.run_path(surface.ROOT / "docs" / "generate.py")
PATTERNS = {"FACTOR": FACTORS, "KIND": EVENT_KINDS, "ACT": ACTS}


def call_of(command):
    """The shortest released call of a command, which has the arguments that it needs."""
    words = command.split()
    calls = [call for call in surface.TABLES if call.startswith(words[0]) and set(words) <= set(call.split())]
    return min(calls, key=len, default=command)


def spelled_out(columns):
    for pattern, names in PATTERNS.items():
        columns = {column.replace(pattern, name) for column in columns for name in names}
    return columns


@pytest.mark.parametrize("name", GENERATOR["PAGES"])
def test_the_generated_pages_are_up_to_date(name):
    written = (GENERATOR["FOLDER"] / f"{name}.md").read_text("utf-8")
    assert written == GENERATOR["page"](name), "run `make docs`"


@pytest.mark.parametrize("command", OUTPUTS)
def test_a_table_has_only_its_declared_columns_and_no_key_twice(command, cli, tmp_path):
    shutil.unpack_archive(surface.WORKSPACE, tmp_path)
    table = cli(*(word.format(data=surface.ROOT / "data") for word in shlex.split(call_of(command)))).table
    assert set(table) <= spelled_out(OUTPUTS[command].columns)
    key = table.columns.intersection(OUTPUTS[command].key)
    assert len(key)
    assert not table.duplicated(key).any()


def test_every_explained_column_is_in_some_table():
    assert set(MEANINGS) <= {column for output in OUTPUTS.values() for column in output.columns}
