"""Commands for a team: the web app, and its accounts."""
