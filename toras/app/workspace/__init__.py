"""Making a workspace, and looking into it."""
