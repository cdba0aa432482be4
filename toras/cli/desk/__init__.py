"""The commands of the safety desk."""
