"""The lexicon and the consequences as tables to print or export."""

from collections.abc import Iterable

import pandas as pd

from toras.incidents.lexicon.lexicon import Lexicon
from toras.risk.consequences import Calibration, CasualtyEstimate, ConsequenceVersion


def causes_table(lexicon: Lexicon) -> pd.DataFrame:
    rows = [
        (name, cause.label, cause.label_zh, cause.role, cause.category, ";".join(cause.risk_factors))
        for name, cause in lexicon.causes.items()
    ]
    return pd.DataFrame(rows, columns=["cause", "label", "label_zh", "role", "hfacs", "factors"])


def estimates_table(estimates: Iterable[CasualtyEstimate]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "accident_type": own.accident,
            "prior": own.prior,
            "accidents": own.accidents,
            "casualties": own.casualties,
            "accidents_unknown": own.accidents_unknown,
            "mean_casualties": own.estimate.mean,
            "lower": own.estimate.lower,
            "upper": own.estimate.upper,
        }
        for own in estimates
    )


def versions_table(versions: Iterable[ConsequenceVersion]) -> pd.DataFrame:
    tables = {
        own.version: estimates_table(own.estimates).assign(
            created=own.created, new_files=";".join(own.files), simulated=int(own.simulated)
        )
        for own in versions
    }
    return pd.concat(tables, names=["version"]).reset_index(level="version").reset_index(drop=True)


def rates_table(calibration: Calibration) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "accident_type": rate.accident,
            "accidents": rate.accidents,
            "expected_events": rate.expected_events,
            "accidents_per_event": rate.per_event.mean,
            "lower": rate.per_event.lower,
            "upper": rate.per_event.upper,
        }
        for rate in calibration.rates
    )
