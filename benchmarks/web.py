"""The web app on national.py's year: pages and lists, reviews, and 50 users during a nightly run.

The clients run on the same machine as the server.
"""

import datetime as dt
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import numpy as np
import psutil
from harness import TORAS, result
from national_railway import FIRST_NIGHT, deliver_night

from toras.app.team.people.accounts import NewAccount, add_account, new_token
from toras.store.decisions.trail import decisions_after
from toras.store.snapshot import Snapshot

sys.path.append(str(Path(__file__).parents[1]))
from tests.web.serving import served, soon

DAY = FIRST_NIGHT
COMING = DAY + dt.timedelta(days=1)
USERS, THINKING_S = 50, 3


def client(workspace, address, number):
    add_account(workspace, NewAccount(name=f"user{number}", role="manager"), "benchmark")
    headers = {"Authorization": f"Bearer {new_token(workspace, f'user{number}', 'benchmark')}"}
    return httpx.Client(base_url=address, headers=headers, timeout=120)


def addresses(events):
    event = events.iloc[random.randrange(len(events))]
    day = DAY - dt.timedelta(days=random.randrange(30))
    filters = [f"{name}={event[name]}" for name in ("block", "driver", "train", "kind")]
    filters += ["", "review=dismissed", f"date={day}", f"first={day}&severity=serious", "&".join(filters)]
    pages = ["/", "/actions", "/briefings", f"/briefings/{COMING}/{event.train}", "/reports/index.html"]
    return {
        "pages": [*pages, f"/events/{event.event_id}", *(f"/events?{own}" for own in filters)],
        "API lists": [f"/api/v1/briefings/{COMING}", *(f"/api/v1/events?{own}" for own in filters)],
    }


def timed_ms(send, *arguments, **options):
    start = time.perf_counter()
    answer = send(*arguments, **options).raise_for_status()
    return (time.perf_counter() - start) * 1000, answer


def review(api, event_id, verdict="dismissed"):
    return timed_ms(api.post, f"/api/v1/events/{event_id}/review", json={"review": verdict, "reason": "why"})


def percentiles(work, timings_ms, target_ms=None):
    median, high = np.percentile(timings_ms, [50, 95])
    target = (f"{target_ms} ms", high < target_ms) if target_ms else ()
    result(work, f"{high:.0f} ms at the 95th percentile, median {median:.0f} ms", *target)


def one_user(workspace, api, events):
    for group in ("pages", "API lists"):
        paths = [path for _ in range(10) for path in addresses(events)[group]]
        percentiles(f"One user: {group}", [timed_ms(api.get, path)[0] for path in paths], 300)
    plots = [timed_ms(api.get, f"/events/{own}/evidence")[0] for own in events["event_id"].sample(10)]
    percentiles("An event's plot and map, which its page fetches afterwards", plots)

    def has_followed():
        stored = Snapshot.of(workspace).read("events", DAY, DAY, ["review"])
        return stored["review"].eq("dismissed").sum() == len(chosen)

    reviews, chosen = [], events.loc[events["kind"] == "overspeed", "event_id"].head(40)
    for event_id in chosen:
        time.sleep(0.2)
        reviews.append(review(api, event_id)[0])
    start, desk = time.time(), workspace.reports / "desk" / "records.html"
    percentiles("A review is confirmed", reviews, 100)
    soon(has_followed)
    seconds = time.time() - start
    result("The stored counts follow the last review", f"{seconds:.1f} s", "10 s", seconds < 10)
    soon(lambda: desk.read_text("utf-8").count("user0") >= len(chosen), 600)
    seconds = desk.stat().st_mtime - start
    result("The desk's pages follow it", f"{seconds:.1f} s", "10 s", seconds < 10)


def users_during_a_night(workspace, clients, events):
    """Each user opens a page or a list, reviews an event, and thinks for some seconds."""
    deliver_night(workspace, COMING)
    date = COMING + dt.timedelta(days=1)
    command = [*TORAS, "nightly", "--direct", "--date", str(date), "--workspace", workspace.root]
    timings_ms, confirmed, errors = [], [], []

    def work(api):
        while night.poll() is None:
            time.sleep(random.uniform(0, 2 * THINKING_S))
            try:
                path = random.choice(random.choice(list(addresses(events).values())))
                timings_ms.append(timed_ms(api.get, path)[0])
                event_id, verdict = (
                    random.choice(events["event_id"]),
                    random.choice(["confirmed", "dismissed"]),
                )
                confirmed.append(review(api, event_id, verdict)[1].json()["decision"]["number"])
            except httpx.HTTPError as error:
                errors.append(error)

    with (
        subprocess.Popen(command, stdout=subprocess.DEVNULL) as night,
        ThreadPoolExecutor(len(clients)) as pool,
    ):
        list(pool.map(work, clients))
    lost = set(confirmed) - {decision.number for decision in decisions_after(workspace, 0)}
    told = f"{len(errors)} errors, {len(lost)} of {len(confirmed):,} writes lost, exit {night.returncode}"
    result(f"{len(clients)} users during a night", told, "none", not (errors or lost or night.returncode))
    percentiles("Their pages and lists meanwhile", timings_ms)
    for error in errors[:5]:
        print(error, file=sys.stderr)


def costs(workspace):
    random.seed(0)
    snapshot = Snapshot.of(workspace)
    events, total = (
        snapshot.read("events", DAY, DAY),
        sum(p.rows for p in snapshot.partitions("events").values()),
    )
    with served(workspace) as (server, address):
        clients, start = [client(workspace, address, number) for number in range(USERS)], time.perf_counter()
        soon(lambda: clients[0].get("/api/v1/events").is_success, 3600)
        size = f"{(workspace.cache / 'events.sqlite').stat().st_size / 1e6:.0f} MB"
        result(f"First start: index {total:,} events", f"{time.perf_counter() - start:.0f} s, {size}")
        one_user(workspace, clients[0], events)
        users_during_a_night(workspace, clients, events)
        result("The server's memory", f"{psutil.Process(server.pid).memory_info().rss / 1e6:.0f} MB")
