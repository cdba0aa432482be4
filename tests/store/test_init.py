import re

from toras.app.workspace.init import settings_template
from toras.settings import Settings
from toras.store.workspace import Workspace


def test_init_makes_a_workspace_that_every_command_can_open(cli, tmp_path):
    assert cli("init", "new").code == 0
    assert Workspace.open(tmp_path / "new").settings() == Settings(incidents={"require_approval": True})
    assert cli("status", "--workspace", "new").code == 0
    assert cli("status", "--workspace", "new", "--check").code == 1
    for table in ("observations", "events", "scores", "runs", "files", "rejects"):
        assert cli("export", table, "--workspace", "new").table.empty


def test_init_leaves_an_existing_workspace_alone(cli, tmp_path):
    (tmp_path / "toras.toml").write_text('language = "zh-TW"')
    assert cli("init", ".").code == 1
    assert (tmp_path / "toras.toml").read_text() == 'language = "zh-TW"'


def test_the_commented_lines_are_the_defaults(tmp_path):
    text, lines = re.subn(r"(?m)^# ", "", settings_template())
    (tmp_path / "toras.toml").write_text(text, encoding="utf-8")
    assert lines > 40
    assert Settings.from_toml(tmp_path / "toras.toml") == Settings()
