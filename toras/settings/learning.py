"""How the network is learned and retrained."""

from toras.settings.base import Section


class LearningSettings(Section):
    """How the network is learned and retrained."""
