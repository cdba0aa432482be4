"""The safety desk's comparisons."""

from toras.settings.base import Section


class DeskSettings(Section):
    """The safety desk's comparisons."""
