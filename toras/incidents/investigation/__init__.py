"""Reading a long investigation report as an investigator does: its title, summary and stated causes."""
