"""Prefect flows and schedules over the steps."""
