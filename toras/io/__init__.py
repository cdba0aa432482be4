"""Bytes to tables, and tables to files. All tolerance of messy files is here."""
