"""The companion models, which judge a layout before any train runs on it. None imports another."""
