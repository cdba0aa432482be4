"""Cells to values: one parser for each kind of column."""

# The parsers work on the cells of `toras.io.table`, which in turn calls them, so it must load first.
import toras.io.table  # noqa: F401
