"""Outside formats to canonical tables. All tolerance of messy files is here."""
