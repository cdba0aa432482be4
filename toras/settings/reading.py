"""How files are read."""

from toras.settings.base import Section


class ReadingSettings(Section):
    """How files are read."""
