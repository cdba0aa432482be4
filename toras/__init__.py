"""TORAS, the Train Operation Risk Assessment System."""

__version__ = "1.0.0"
