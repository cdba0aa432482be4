"""Recording a live feed of positions into the inbox."""
