"""What has become of each delivery: one content under one name in an inbox.

A delivery stands until someone withdraws it. In format 1 it was also replaced by the next one of its name.
That is worked out from the old rows as they are, so every earlier revision reads as it did.
"""

import pandas as pd

TAKEN, SET_ASIDE = "taken", "set aside"
WITHDRAWN, EMPTIED, REPLACED, RESTORED = "withdrawn", "emptied", "replaced", "restored"
EXPIRED, ERASED = "expired", "erased"

DELIVERY = ["name", "sha256"]
PRECEDENCE = ["delivery", "dated", "modified_ns", "name"]
INPUT_COLUMNS = {
    "kind": "str",
    "name": "str",
    "sha256": "str",
    "status": "str",
    "reason": "str",
    "notes": "str",
    "rows": "int64",
    "rejected_rows": "int64",
    "simulated": "bool",
    "dated": "bool",
    "modified_ns": "int64",
    "read_under": "str",
    "input_id": "str",
    "delivery": "int64",
    "revision": "int64",
    # These are empty in rows of format 1.
    "recorded": "str",
    "feed": "str",
    "overrules": "str",
}
# An amendment is about a delivery, or about the recordings of a run between two times.
AMENDMENT_COLUMNS = {
    "action": "str",
    "name": "str",
    "sha256": "str",
    "run_id": "str",
    "start": "str",
    "end": "str",
    "reason": "str",
    "by": "str",
    "time": "str",
    "revision": "int64",
}


def with_fates(ledger: pd.DataFrame, amendments: pd.DataFrame) -> pd.DataFrame:
    """One row a delivery, each after those that it overrules.

    ``is_last`` marks the last delivery under its name. ``archive`` says whether the archived file has
    ``expired``, or was ``erased`` of a name.
    """
    ledger = ledger.sort_values("revision", kind="stable")
    rows = ledger.drop_duplicates(DELIVERY, keep="last").sort_values(PRECEDENCE, ignore_index=True)
    last_in_format_1 = ledger[ledger["recorded"].isna()].groupby("name")["delivery"].max()
    fate = pd.Series(TAKEN, rows.index, "str").mask(
        rows["delivery"] < last_in_format_1.reindex(rows["name"]).to_numpy(), REPLACED
    )
    decided = _last_action(rows, amendments, WITHDRAWN, EMPTIED, RESTORED).replace(RESTORED, TAKEN)
    return rows.assign(
        status=rows["status"].mask(rows["status"] == TAKEN, decided.fillna(fate)),
        is_last=~rows["name"].duplicated(keep="last"),
        archive=_last_action(rows, amendments, EXPIRED, ERASED),
    )


def withdrawn_runs(amendments: pd.DataFrame) -> pd.DataFrame:
    runs = amendments.dropna(subset="run_id").drop_duplicates(["run_id", "start"], keep="last")
    runs = runs[runs["action"] == WITHDRAWN]
    return runs.assign(
        **{edge: pd.to_datetime(runs[edge], utc=True, format="ISO8601") for edge in ("start", "end")}
    )


def _last_action(rows: pd.DataFrame, amendments: pd.DataFrame, *actions: str) -> "pd.Series[str]":
    """A file that is delivered anew leaves behind what was done to it before."""
    done = amendments.loc[amendments["action"].isin(actions), [*DELIVERY, "action", "revision"]]
    if done.empty:
        return pd.Series(None, rows.index, "str")
    last = rows[DELIVERY].merge(done.drop_duplicates(DELIVERY, keep="last"), "left", DELIVERY)
    return last["action"].where(last["revision"] >= rows["delivery"])
