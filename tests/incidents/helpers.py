from functools import cache

import numpy as np
import pandas as pd

from toras.incidents.analysis import analyse, search_reports
from toras.incidents.lexicon.lexicon import load_lexicon
from toras.io.files import example_data
from toras.settings import Settings

EXAMPLE = example_data() / "incidents" / "reports.csv"
lexicon = cache(load_lexicon)


def reports_of(*narratives, corrections=(), **columns):
    names = [f"A{number}" for number in range(1, len(narratives) + 1)]
    table = pd.DataFrame({"incident_id": names, "narrative": narratives, **columns})
    return search_reports(table, lexicon(), corrections)


def corpus_of(*narratives, **options):
    return analyse(reports_of(*narratives, **options), Settings())


def planted(count, seed, noise=0.0):
    """Reports in which one word tells the code, and so the group. A share ``noise`` has a random group."""
    random = np.random.default_rng(seed)
    words = {"quartz": "human", "marble": "human", "willow": "track", "cedar": "track", "heron": "signal"}
    filler = ["the", "train", "left", "yard", "north", "south", "with", "wagons", "on", "main", "line"]
    keys = random.choice(list(words), count)
    narratives = [" ".join(random.permutation([key, *random.choice(filler, 6)])) for key in keys]
    groups = [
        random.choice(["human", "track", "signal"]) if random.random() < noise else words[key] for key in keys
    ]
    return narratives, groups, [f"{key[0]}-code" for key in keys]
