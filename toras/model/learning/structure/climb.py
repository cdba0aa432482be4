"""pgmpy's hill-climb with BIC, under the three tiers: the search of Chen (2024)."""

from itertools import permutations

import pandas as pd
from pgmpy.causal_discovery import ExpertKnowledge, HillClimbSearch
from pgmpy.structure_score import BaseStructureScore

from toras.core.events import ATP_BRAKE
from toras.model.learning.structure.rules import MOST_PARENTS, Rules, Structure
from toras.model.learning.structure.score import Bic


class _CountScore(BaseStructureScore):  # type: ignore[misc]
    """Our score in pgmpy's form. Only the acts' parents can change, so other nodes score 0."""

    def __init__(self, bic: Bic, nodes: tuple[str, ...], acts: tuple[str, ...]) -> None:
        # The base class would prepare rows of data, which this score never reads.
        self.bic, self.nodes, self.acts = bic, nodes, acts

    def local_score(self, variable: int, parents: tuple[int, ...]) -> float:
        node = self.nodes[variable]
        return (
            self.bic(node, tuple(self.nodes[parent] for parent in sorted(parents)))
            if node in self.acts
            else 0.0
        )


def climb(bic: Bic, rules: Rules) -> Structure:
    """Add or remove one arc at a time while the score rises. A factor left with none gets its best."""
    nodes = (*rules.factors, *rules.acts, ATP_BRAKE)
    # pgmpy breaks ties in the order of a set. With numbers for nodes, no hash seed changes that order.
    number = {name: index for index, name in enumerate(nodes)}
    fixed = {(act, ATP_BRAKE) for act in rules.acts}
    forbidden, required = (
        sorted((number[parent], number[child]) for parent, child in arcs)
        for arcs in (set(permutations(nodes, 2)) - rules.allowed - fixed, rules.required | fixed)
    )
    search = HillClimbSearch(
        scoring_method=_CountScore(bic, nodes, rules.acts),
        expert_knowledge=ExpertKnowledge(forbidden_edges=forbidden, required_edges=required),
        max_indegree=MOST_PARENTS,
        tabu_length=0,
        return_type="dag",
        show_progress=False,
    )
    # From this table pgmpy takes only the nodes.
    graph = search.fit(pd.DataFrame(0, index=range(2), columns=range(len(nodes)))).causal_graph_
    found = {
        act: tuple(nodes[parent] for parent in sorted(graph.get_parents(number[act]))) for act in rules.acts
    }
    return rules.completed(found, lambda arc, parents: bic.gain(arc[1], parents, arc[0]))
