import pytest

from tests.app.reports.helpers import DATE, small_railway


@pytest.fixture(autouse=True)
def _no_server(monkeypatch):
    monkeypatch.delenv("PREFECT_API_URL", raising=False)


@pytest.fixture
def railway(tmp_path):
    """A workspace in the folder from which ``cli`` runs."""
    return small_railway(tmp_path)


@pytest.fixture
def assess(cli):
    return lambda train, *options, date=DATE: cli("assess", "--train", train, "--date", date, *options)
