import pytest

from toras.io.files import example_data
from toras.railway.readers.route import read_route
from toras.settings import Settings


@pytest.fixture(scope="session")
def route():
    return read_route(example_data() / "routes" / "shulin-hualien", Settings())
