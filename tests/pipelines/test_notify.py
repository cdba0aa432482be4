import pytest

from tests.store.railway import DAY, deliver, make_workspace, timetable, trace
from toras.store.journal import recorded

pytestmark = pytest.mark.xdist_group("prefect")


@pytest.fixture
def workspace(tmp_path, webhook):
    workspace = make_workspace(tmp_path)
    workspace.settings_file.write_text(f'notify.webhook = "{webhook.url}"\n')
    deliver(workspace, "timetable", "t.csv", timetable({"1": "10:00"}, date=DAY))
    deliver(workspace, "traces", "a.csv", trace("1", f"{DAY} 10:00"))
    return workspace


@pytest.fixture
def night(prefect_server, cli, workspace):
    return lambda date=DAY: cli("nightly", "--workspace", workspace.root, "--date", date)


def test_a_good_night_is_silent_and_an_incomplete_one_is_told_once(night, workspace, webhook):
    assert (night().code, webhook.received) == (0, [])
    (workspace.inbox("weather") / "broken.csv").write_text("not,weather\n1,2\n")
    assert [night("2024-09-20").code for _ in range(2)] == [0, 0]
    (message,) = webhook.received
    assert (message["flow"], message["state"]) == ("nightly", "incomplete")
    assert [problem.split(":")[0] for problem in message["problems"]] == [
        "set aside, weather/broken.csv",
        "reports, 2024-09-20",
    ]
    assert message["text"].startswith(f"TORAS: the nightly run was incomplete in {workspace.root}\n")


def test_a_killed_night_is_told_by_the_next(night, workspace, webhook):
    with pytest.raises(SystemExit), recorded(workspace, "nightly"):
        raise SystemExit
    assert night().code == 0
    assert [message["state"] for message in webhook.received] == ["interrupted"]


def test_a_mistake_in_another_setting_is_told(night, workspace, webhook):
    workspace.settings_file.write_text(f'timezone = "Mars"\nnotify.webhook = "{webhook.url}"\n')
    assert night().code == 1
    (message,) = webhook.received
    assert (message["state"], "Mars" in message["text"]) == ("failed", True)


def test_a_webhook_that_refuses_fails_no_night_keeps_its_secret_and_is_tried_again(night, webhook):
    webhook.status = 500
    outcome = night("2024-09-20")
    assert (outcome.code, "secret" in outcome.err) == (0, False)
    assert "notify.webhook was not told (HTTP Error 500" in outcome.err
    webhook.status = 200
    night("2024-09-20")
    assert len(webhook.received) == 2


def test_a_failure_goes_through_a_notification_block(night, workspace, webhook):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    workspace.settings_file.write_text('notify.block = "custom-webhook/duty"')
    (workspace.routes / "east" / "stations.csv").unlink()
    assert "notify.block was not told" in night().err

    words = {"subject": "{{subject}}", "body": "{{body}}"}
    CustomWebhookNotificationBlock(name="duty", url=webhook.url, json_data=words).save("duty")
    assert night().code == 1
    (message,) = webhook.received
    assert ("run failed" in message["subject"], "stations" in message["body"]) == (True, True)
