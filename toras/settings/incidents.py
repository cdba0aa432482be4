"""How accident reports are analysed."""

from toras.settings.base import Section


class IncidentSettings(Section):
    """How accident reports are analysed."""
