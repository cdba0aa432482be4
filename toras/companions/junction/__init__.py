"""Junction conflicts after a signal passed at danger."""
