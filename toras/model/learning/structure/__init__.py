"""The search for the arcs from factors to acts."""
