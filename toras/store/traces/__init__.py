"""From the recordings in trace files to runs."""
