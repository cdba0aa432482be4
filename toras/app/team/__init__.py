"""The safety team's work: accounts, the review queue, actions, briefings, near misses and alerts."""
