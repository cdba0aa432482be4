"""How a route's level crossings change its block scores."""

from toras.settings.base import Section


class CrossingSettings(Section):
    """How a route's level crossings change its block scores."""
