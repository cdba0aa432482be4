"""`toras record` against a mock feed on loopback."""

import gzip
import os
import signal
import socket
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pandas as pd
import pytest

from tests.io.samples import read
from tests.traces.formats import RIDE, message
from toras.app.record import recorder

QUICKLY = ("--every", 0.01, "--timeout", 0.3)


def at(*moments):
    return message(RIDE.iloc[list(moments)])


class Mock(BaseHTTPRequestHandler):
    """Each request gets the next answer: a message, a status, or a function of the handler."""

    def do_GET(self):
        self.server.keys.append(self.headers["X-Key"])
        answer = self.server.answers.pop(0)
        with suppress(OSError):
            if callable(answer):
                answer(self)
            elif isinstance(answer, int):
                self.send_error(answer)
            else:
                self.begin(len(answer))
                self.wfile.write(answer)

    def begin(self, length):
        self.send_response(200)
        self.send_header("Content-Length", str(length))
        self.end_headers()

    def silent(self):
        time.sleep(0.5)

    def trickling(self):
        self.begin(1000)
        for _ in range(1000):
            self.wfile.write(b"\n")
            time.sleep(0.05)

    def cut_short(self):
        self.begin(1000)
        self.wfile.write(at(30))

    def log_message(self, *_):
        pass


@pytest.fixture
def feed(cli, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    cli("init", ".")
    with ThreadingHTTPServer(("127.0.0.1", 0), Mock) as server:
        server.keys, server.url = [], f"http://127.0.0.1:{server.server_port}/positions?key=secret"
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def delivered(folder):
    files = sorted((folder / "data" / "inbox" / "traces").glob("positions-*"))
    return len(files), pd.concat([read("traces", file).table for file in files], ignore_index=True)


def test_a_feed_that_is_slow_down_and_repeats_itself_gives_each_position_once(cli, feed, tmp_path):
    troubles = [Mock.silent, Mock.trickling, at(1), Mock.cut_short, b"<html>Sorry</html>", 404]
    feed.answers = [503, at(0), at(0), at(0, 1), *troubles, gzip.compress(at(2)), at(0)]
    outcome = cli("record", feed.url, "--polls", 12, "--header", "X-Key: k", *QUICKLY)
    assert "Recorded 3 positions in 1 file, and left out 4 repeats. 6 of 12 requests failed." in outcome.err
    assert ("secret" in outcome.err, set(feed.keys), outcome.code) == (False, {"k"}, 0)
    table = delivered(tmp_path)[1]
    assert table["time"].tolist() == RIDE["time"][:3].tolist()
    assert table[["run_id", "speed_kmh"]].drop_duplicates().to_numpy().tolist() == [["weekday_1", 72]]


def test_files_go_in_as_time_passes_and_a_stop_loses_nothing(cli, feed, tmp_path, monkeypatch):
    def stopping(handler):
        os.kill(os.getpid(), signal.SIGTERM)
        handler.begin(len(at(2)))
        handler.wfile.write(at(2))

    monkeypatch.setattr(recorder, "_FILE_EVERY_S", 0)
    feed.answers = [at(0), at(0, 1), stopping]
    assert cli("record", feed.url, *QUICKLY).code == 0
    files, table = delivered(tmp_path)
    assert (files, table["time"].tolist()) == (3, RIDE["time"][:3].tolist())


def test_what_a_crash_left_goes_in_at_the_next_start(cli, feed, tmp_path, monkeypatch):
    feed.answers = [at(0), at(1)]
    with monkeypatch.context() as crash:
        crash.setattr(recorder._Recording, "_deliver", lambda _: None)
        cli("record", feed.url, "--polls", 1)
    cli("record", feed.url, "--polls", 1)
    assert delivered(tmp_path)[1]["time"].tolist() == RIDE["time"][:2].tolist()


@pytest.mark.parametrize(
    ("answer", "cause"), [(401, "give any key"), (b"{}", "not GTFS-Realtime"), (503, "503")]
)
def test_a_feed_that_never_answers_well_is_a_failure(cli, feed, answer, cause):
    feed.answers = [answer] * 2
    outcome = cli("record", feed.url, "--polls", 2, *QUICKLY)
    assert (outcome.code, cause in outcome.err, len(feed.keys)) == (1, True, 2 if answer == 503 else 1)


def test_a_closed_port_and_a_path_are_named(cli, feed):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        outcome = cli("record", f"http://127.0.0.1:{closed.getsockname()[1]}/", "--polls", 2, *QUICKLY)
    assert (outcome.code, "refused" in outcome.err) == (1, True)
    assert "not an http or https address" in cli("record", "positions.pb").err
