import tomllib

import tomli_w

from toras.companions.junction.interference import interference
from toras.companions.junction.reader import read_study
from toras.io.files import example_data
from toras.settings import Settings

EXAMPLES = example_data() / "junction"


def example(*, branch=(), main=(), case=(), **top):
    """The worked example as a dict, with some keys changed."""
    content = tomllib.loads((EXAMPLES / "example.toml").read_text(encoding="utf-8"))
    content["streams"][0].update(branch)
    content["streams"][1].update(main)
    content["cases"][0].update(case)
    return content | top


def timed(own_s, other_s, **changes):
    """The worked example with its trains entering at these times."""
    movements = [
        {"train_id": f"{stream}{number}", "stream_id": stream, "zone_entry_s": entry_s}
        for stream, times in (("branch", own_s), ("main", other_s))
        for number, entry_s in enumerate(times, 1)
    ]
    return example(movements=movements, **changes)


def saved(folder, content):
    path = folder / "junction.toml"
    path.write_text(tomli_w.dumps(content), encoding="utf-8")
    return path


def assessed(folder, content):
    return interference(read_study(saved(folder, content), Settings()))
