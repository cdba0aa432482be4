"""The team's web app and its JSON API: a thin front that parses, calls a use case, and renders."""
