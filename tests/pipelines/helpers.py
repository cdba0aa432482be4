import json
import os
import time
import urllib.request

import psutil


def wait_until(condition):
    """The condition's first true value."""
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def without_prefect():
    return {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}


def ask(url, path, **question):
    headers = {"Content-Type": "application/json"}
    request = urllib.request.Request(f"{url}/{path}", json.dumps(question).encode(), headers)
    with urllib.request.urlopen(request) as response:
        return json.load(response)


def runs_of(url, flow, **question):
    return ask(url, "flow_runs/filter", flows={"name": {"any_": [flow]}}, **question)
