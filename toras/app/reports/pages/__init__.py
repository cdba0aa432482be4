"""The pages of a train's report and of a day's trains."""
