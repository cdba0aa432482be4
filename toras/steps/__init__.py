"""The units of work that commands and flows share, free of Prefect."""
