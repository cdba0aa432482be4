"""The pages, made on the server. Each works without scripts."""
