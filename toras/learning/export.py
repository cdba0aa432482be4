"""A model in the interchange formats that other Bayesian network tools read."""

from pgmpy.factors.discrete import TabularCPD
from pgmpy.models import DiscreteBayesianNetwork
from pgmpy.readwrite import BIFWriter, XMLBIFWriter

from toras.files import safe_name
from toras.network.model import Model

STATES = ["no", "yes"]


def to_pgmpy(model: Model) -> DiscreteBayesianNetwork:
    """The network, with each factor's base rate as its prior."""
    network = DiscreteBayesianNetwork()
    label = safe_name(model.version).translate(str.maketrans("-.~", "___"))
    network.name = f"toras_{label}{'_simulated' if model.simulated else ''}"
    nodes: list[tuple[str, tuple[str, ...], list[float]]]
    nodes = [(name, (), [model.base_rate(name)]) for name in model.factors]
    nodes += [(table.node, table.parents, table.probability.ravel().tolist()) for table in model.tables]
    for node, parents, cells in nodes:
        network.add_node(node)
        network.add_edges_from((parent, node) for parent in parents)
        network.add_cpds(
            TabularCPD(
                node,
                2,
                [[1 - cell for cell in cells], cells],
                evidence=list(parents),
                evidence_card=[2] * len(parents),
                state_names=dict.fromkeys((node, *parents), STATES),
            )
        )
    return network


def to_bif(model: Model) -> str:
    return str(BIFWriter(to_pgmpy(model)))


def to_xmlbif(model: Model) -> str:
    return str(XMLBIFWriter(to_pgmpy(model)))
