import json
import socket
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from aiosmtpd.controller import Controller

from tests.store.railway import DAY, NEXT_DAY, deliver, store_night, stored, trace
from tests.web.depot import Depot, braked, words
from toras.app.ingest.deliveries import withdraw_file
from toras.app.team.alerts import send_alerts


@pytest.fixture
def port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@contextmanager
def webhook(port, answer=lambda: 200):
    taken = []

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            content, status = json.loads(self.rfile.read(int(self.headers["content-length"]))), answer()
            taken.extend([content] * (status == 200))
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        def do_GET(self):
            self.send_response(200)
            self.end_headers()

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield taken
        finally:
            server.shutdown()


@contextmanager
def mail_server(port):
    taken = []

    class Handler:
        async def handle_DATA(self, _server, _session, envelope):  # noqa: N802
            taken.append((envelope.rcpt_tos, message_from_bytes(envelope.content, policy=policy.default)))
            return "250 OK"

    server = Controller(Handler(), hostname="127.0.0.1", port=port, server_hostname="localhost")
    server.start()
    try:
        yield taken
    finally:
        server.stop()


def hooked(workspace, port):
    workspace.settings_file.write_text(f'notify.webhook = "http://127.0.0.1:{port}/secret"\n')


def test_a_critical_event_is_alerted_once_however_long_the_webhook_is_down(workspace, port):
    hooked(workspace, port)
    depot = Depot(workspace)
    (warning,) = send_alerts(workspace)
    assert ("wait in the outbox" in warning, "secret" in warning) == (True, False)
    assert "An alert has not gone out" in words(depot.browser("manager").get("/"))
    with webhook(port, iter([500, 302, 200]).__next__) as taken:
        assert [len(send_alerts(workspace)) for _ in range(4)] == [1, 1, 0, 0]
        run = braked(trace("2", f"{DAY} 11:00"))
        deliver(workspace, "traces", "day.csv", run.assign(position_km=run["position_km"] - 0.6))
        store_night(workspace)
        assert depot.events["critical"] not in set(stored(workspace, "events")["event_id"])
        assert send_alerts(workspace) == []
    assert [alert["event_id"] for alert in taken] == [depot.events["critical"]]
    assert "D2" not in json.dumps(taken)


def test_a_webhook_that_hangs_holds_up_no_page_and_no_decision(workspace, port):
    hooked(workspace, port)
    depot, asked, released = Depot(workspace), threading.Event(), threading.Event()
    with webhook(port, lambda: asked.set() or (200 if released.wait(8) else 504)) as taken:
        sender = threading.Thread(target=send_alerts, args=(workspace,))
        sender.start()
        assert asked.wait(60)
        verdict = {"review": "confirmed", "reason": "real"}
        assert depot.api("analyst").post(f"/events/{depot.events['high']}/review", json=verdict).is_success
        assert depot.browser("analyst").get("/").is_success
        released.set()
        sender.join()
    assert len(taken) == 1


def test_mail_waits_for_its_server_and_a_trains_name_stays_text(workspace, port):
    name = "9\r\nBcc: x@example.org =?utf-8?q?=0A?= 自強"
    withdraw_file(workspace, "day.csv", "a test run", "analyst")
    deliver(workspace, "traces", "odd.csv", braked(trace(name, f"{DAY} 12:00", run_id="odd")))
    store_night(workspace)
    settings = (
        f'[web]\nmail_to = ["a@example.org", "b@example.org"]\nmail_server = "127.0.0.1"\nmail_port = {port}'
    )
    workspace.settings_file.write_text(settings)
    assert len(send_alerts(workspace)) == 2
    with mail_server(port) as taken:
        assert send_alerts(workspace) == send_alerts(workspace) == []
    assert [to for to, _ in taken] == [["a@example.org"], ["b@example.org"]]
    message = taken[0][1]
    assert message["Bcc"] is None
    assert message["Subject"].startswith("TORAS: ATP emergency brake, train 9 Bcc: x@example.org")
    assert "自強" in message["Subject"]


def test_briefings_that_reach_the_top_level_are_alerted_together_and_once(workspace, port, cli):
    hooked(workspace, port)
    cli("events", "dismiss", Depot(workspace).events["critical"], "--reason", "a brake test")
    path = workspace.store / "report-index" / f"{NEXT_DAY}.json"
    with webhook(port) as taken:
        for levels in ([4, 4, None], [5, 5, None], [5, 5, 1], [4, 5, 5], [5, 5, 5]):
            index = json.loads(path.read_bytes())
            trains = [
                row | {"shown_level": level} for row, level in zip(index["trains"], levels, strict=True)
            ]
            path.with_suffix(".new").write_text(json.dumps(index | {"trains": trains}))
            path.with_suffix(".new").replace(path)
            assert send_alerts(workspace) == []
    assert [alert["trains"] for alert in taken] == [["1", "2"], ["3"]]
