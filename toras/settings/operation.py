"""How the flows run."""

from toras.settings.base import Section


class OperationSettings(Section):
    """How the flows run."""
