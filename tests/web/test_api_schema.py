import os

import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from tests.store.railway import NEXT_DAY

EXAMPLES = int(os.environ.get("TORAS_API_EXAMPLES", 5))  # for each operation, and as many wrong ones


def test_no_request_that_the_schema_suggests_or_forbids_gives_a_server_error(depot):
    """Half of the cases name things that exist, so that they get past the 404."""
    clients = {name: depot.api(name) for name in ("manager", "driver")}
    clients["manager"].post("/actions", json={"title": "t", "owner": "analyst", "due": NEXT_DAY})
    clients["driver"].post("/near-misses", json={"narrative": "A cow", "date": NEXT_DAY})
    existing = {"event_id": depot.events["high"], "date": NEXT_DAY, "train": "1", "number": 1}
    schema = schemathesis.openapi.from_dict(clients["manager"].get("/openapi.json").json())
    checks, statuses = [not_a_server_error, status_code_conformance, response_schema_conformance], set()

    def try_out(operation, mode):
        @settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck), phases=[Phase.generate])
        @given(operation.as_strategy(generation_mode=mode), st.booleans())
        def run(case, exists):
            if exists and case.path_parameters:
                case.path_parameters = {
                    name: existing.get(name, own) for name, own in case.path_parameters.items()
                }
            client = clients["driver" if "acknowledge" in operation.path else "manager"]
            headers = {"Authorization": client.headers["authorization"]}
            statuses.add(case.call_and_validate(app=depot.app, headers=headers, checks=checks).status_code)

        run()

    for operation in (found.ok() for found in schema.get_all_operations()):
        try_out(operation, schemathesis.GenerationMode.POSITIVE)
        if operation.body or operation.query:
            try_out(operation, schemathesis.GenerationMode.NEGATIVE)
    assert {200, 201, 404, 422} <= statuses
