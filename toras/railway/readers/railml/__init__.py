"""railML 2 infrastructure: one run of joined tracks as a survey."""
