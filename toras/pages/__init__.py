"""The frame, numbers, wording and charts that all pages share."""
