"""The demo, and then the manual: every command and Python example runs, page by page, beside the demo."""

import io
import json
import re
import shlex
import shutil
from contextlib import redirect_stdout
from pathlib import Path

import pytest

from toras.cli.app import main

pytestmark = pytest.mark.xdist_group("prefect")

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# The fixture below has run the first. The others do not end, and have their own tests.
RUN_ELSEWHERE = ("demo", "serve", "web", "record")


@pytest.fixture(scope="module")
def demo(shared_server, tmp_path_factory):
    """The demo's folder, and what it printed."""
    folder, printed = tmp_path_factory.mktemp("manual") / "demo", io.StringIO()
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(printed), pytest.raises(SystemExit) as stop:  # noqa: PT012
        patch.setenv("PREFECT_API_URL", shared_server)
        main(["demo", str(folder)])
    assert stop.value.code == 0
    return folder, printed.getvalue()


def examples(page):
    """Each ``toras`` command as its arguments, and each Python block as its text, in the page's order."""
    for language, block in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S):
        if language == "python":
            yield block
        for line in block.replace("\\\n", " ").splitlines() if language in ("console", "sh") else ():
            if command := re.match(r"(?:\$ )?toras (.*)", line):
                yield shlex.split(command[1], comments=True)


def test_the_demo_prints_the_published_case_and_pages_that_exist(demo):
    folder, printed = demo
    assert re.search(r"Ruifang-Shuangxi .* 5\.375 ", printed)
    pages = re.findall(rf"{re.escape(str(folder))}\S+\.html", printed)
    assert len(set(pages)) >= 4
    assert all(Path(page).is_file() for page in pages)


def test_the_demo_ends_in_a_learned_report_that_is_labelled_as_simulated(demo):
    case, learned = (
        json.loads((demo[0] / "reports" / day / "408.json").read_bytes())
        for day in ("2024-08-25", "2024-09-16")
    )
    assert (case["provenance"]["model"], case["simulated"]) == ("published", False)
    assert (learned["provenance"]["model"], learned["simulated"]) == ("v1", True)


def test_the_demo_leaves_a_folder_of_other_files_alone(cli, tmp_path):
    (tmp_path / "mine.txt").write_text("mine")
    assert cli("demo", tmp_path).code == 1
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::toras.core.errors.TorasWarning")
def test_every_example_runs(page, demo, cli, tmp_path, prefect_server, request):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    shutil.copytree(demo[0], tmp_path / "demo")
    names = {}
    for example in examples(page):
        if isinstance(example, str):
            exec(example, names)
        elif example[0] not in RUN_ELSEWHERE:
            outcome = cli(*(public_file(word, request) for word in example))
            assert outcome.code == 0, f"toras {shlex.join(example)}\n{outcome.err}"


def public_file(word, request):
    """The manual names other people's files as ``public/NAME``."""
    if not word.startswith("public/"):
        return word
    return next((request.getfixturevalue("shared") / "real").rglob(Path(word).name))


# The manual's own links are checked when it is built.
@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
