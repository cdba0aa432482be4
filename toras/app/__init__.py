"""The use cases: they read files, call the engines and keep the results. None needs Prefect."""
