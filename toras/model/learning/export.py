"""A model in the interchange formats that other Bayesian network tools read."""

from collections.abc import Mapping

from pgmpy.factors.discrete import TabularCPD
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.readwrite import BIFWriter, XMLBIFWriter

from toras.io.files import safe_name
from toras.model.network import Model

STATES = ["no", "yes"]
# BIF has no way to quote a name.
_BIF_WORDS = {"network", "variable", "probability", "property", "type", "discrete", "default", "table"}


def to_pgmpy(model: Model, renamed: Mapping[str, str] | None = None) -> DiscreteBayesianNetwork:
    """The network, with each factor's base rate as its prior."""
    network = DiscreteBayesianNetwork()
    label = safe_name(model.version).translate(str.maketrans("-.~", "___"))
    network.name = f"toras_{label}{'_simulated' if model.simulated else ''}"
    nodes: list[tuple[str, tuple[str, ...], list[float]]]
    nodes = [(name, (), [model.base_rate(name)]) for name in model.factors]
    nodes += [(table.node, table.parents, table.probability.ravel().tolist()) for table in model.tables]
    for name, given, cells in nodes:
        node, *parents = ((renamed or {}).get(each, each) for each in (name, *given))
        network.add_node(node)
        network.add_edges_from((parent, node) for parent in parents)
        network.add_cpds(
            TabularCPD(
                node,
                2,
                [[1 - cell for cell in cells], cells],
                evidence=parents,
                evidence_card=[2] * len(parents),
                state_names=dict.fromkeys((node, *parents), STATES),
            )
        )
    return network


def bif_names(model: Model) -> dict[str, str]:
    """The new name of each node whose own is a word of BIF. Ours are in lower case, so these are free."""
    return {name: name.capitalize() for name in (*model.factors, *model.acts) if name in _BIF_WORDS}


def to_bif(model: Model) -> str:
    return str(BIFWriter(to_pgmpy(model, bif_names(model))))


def to_xmlbif(model: Model) -> str:
    return str(XMLBIFWriter(to_pgmpy(model)))
