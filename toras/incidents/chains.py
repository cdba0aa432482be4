"""From findings to causal chains, candidate risk factors, and arcs for structure learning."""

from collections.abc import Collection, Sequence
from typing import get_args

import pandas as pd

from toras.incidents.lexicon.lexicon import Act, Lexicon
from toras.incidents.taxonomy import FACTORS_OF_KIND, UPPER_CATEGORIES

# Reports say nothing on the arcs to any other act of a model.
_ACTS_IN_REPORTS = get_args(Act)


def causal_chains(findings: pd.DataFrame, lexicon: Lexicon) -> pd.DataFrame:
    """Link each direct cause of a risk event to the other causes that its report names.

    An unsafe act follows any cause but another act, and an intrusion follows any condition. A link rests on
    the two standing in one report; ``same_sentence`` marks the stronger ones.
    """
    direct = findings[findings["role"].isin(["unsafe_act", "intrusion"])]
    pairs = findings[findings["role"] != "unsafe_act"].merge(
        direct, on="incident_id", suffixes=("", "_direct")
    )
    # What a driver could not do about an obstacle did not put it there.
    enables = pairs["hfacs"] != "physical_or_mental_limitation"
    pairs = pairs[(pairs["role_direct"] == "unsafe_act") | ((pairs["role"] == "indirect") & enables)]
    chains = {
        "incident_id": pairs["incident_id"],
        "indirect_cause": pairs["cause"],
        "direct_cause": pairs["cause_direct"],
        "risk_event": pairs["role_direct"].replace("unsafe_act", "human_failure"),
        "act": pairs["cause_direct"].map({name: cause.act for name, cause in lexicon.causes.items()}),
        "factors": pairs["cause"]
        .map({name: ";".join(own.risk_factors) for name, own in lexicon.causes.items()})
        .astype("str"),
        "same_sentence": pairs["sentence"] == pairs["sentence_direct"],
        "sentence": pairs["sentence"],
        "direct_sentence": pairs["sentence_direct"],
        "page": pairs["page"],
        "direct_page": pairs["page_direct"],
    }
    return pd.DataFrame(chains).reset_index(drop=True)


def candidate_factors(findings: pd.DataFrame, lexicon: Lexicon, modelled: Collection[str]) -> pd.DataFrame:
    """Every factor that a report points to, by the kind of a cause or by naming it. One is enough."""
    links = pd.DataFrame(
        [
            (name, factor, factor in cause.factors)
            for name, cause in lexicon.causes.items()
            if cause.category not in UPPER_CATEGORIES
            for factor in {*cause.factors, *FACTORS_OF_KIND.get(cause.kind or "", ())}
        ],
        columns=["cause", "factor", "named"],
    )
    pointers = findings.merge(links, on="cause")
    by_factor = pointers.assign(naming=pointers["incident_id"].where(pointers["named"])).groupby("factor")
    table = by_factor.agg(
        reports=("incident_id", "nunique"),
        reports_naming=("naming", "nunique"),
        causes=("cause", lambda causes: ";".join(causes.value_counts().index)),
    ).reset_index()
    table.insert(
        1, "status", ["in_network" if name in modelled else "needs_data" for name in table["factor"]]
    )
    return table.sort_values(["reports_naming", "reports"], ascending=False, ignore_index=True)


def arc_support(chains: pd.DataFrame, factors: Sequence[str]) -> pd.DataFrame:
    """For each arc from one of ``factors`` to an act, the number of reports with a chain along it."""
    links = chains.assign(factor=chains["factors"].str.split(";")).explode("factor")
    counts = links.groupby(["factor", "act"])["incident_id"].nunique()
    arcs = pd.MultiIndex.from_product([factors, _ACTS_IN_REPORTS], names=["factor", "act"])
    return counts.reindex(arcs, fill_value=0).rename("reports").reset_index()


def proposed_arcs(chains: pd.DataFrame, factors: Sequence[str]) -> str:
    """The ``[learning]`` setting that allows a factor only the arcs that the chains support.

    A factor that no chain reaches keeps both: reports that are silent on it are no evidence against it.
    """
    support = arc_support(chains, factors)
    support["arc"] = support["factor"] + " -> " + support["act"]
    is_reached = support.groupby("factor")["reports"].transform("sum") > 0
    allowed, forbidden = support[support["reports"] > 0], support[is_reached & (support["reports"] == 0)]
    lines = [f"# Allowed: {arc} (reports: {count})" for arc, count in allowed[["arc", "reports"]].to_numpy()]
    if silent := list(support.loc[~is_reached, "factor"].unique()):
        lines.append(f"# No chain reaches these, so they keep both arcs: {', '.join(silent)}")
    quoted = ", ".join(f'"{arc}"' for arc in forbidden["arc"])
    return "\n".join(["[learning]", *lines, f"forbidden_arcs = [{quoted}]"])
