from toras.app.workspace.init import init_workspace
from toras.model.learning.counts import count_patterns
from toras.store.writer import transaction, write_partition


def workspace_with(folder, observations, learning=""):
    workspace = init_workspace(folder)
    configure(workspace, learning)
    store(workspace, observations)
    return workspace


def configure(workspace, learning):
    workspace.settings_file.write_text(f"[learning]\nbootstrap_samples = 2\nrivals = false\n{learning}")


def store(workspace, observations):
    """Store the days as the nightly flow does."""
    with transaction(workspace) as change:
        for date, day in observations.groupby("date"):
            counts = count_patterns(day, workspace.settings()).assign(date=date)
            for table, rows in (("observations", day), ("counts", counts)):
                key = str(date.date())
                change.put(table, key, write_partition(workspace, table, key, rows))
