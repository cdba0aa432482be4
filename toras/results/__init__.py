"""Result types: what the engines hand to the pages."""
