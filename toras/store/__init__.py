"""The workspace: Parquet tables, model versions and the record of runs."""
