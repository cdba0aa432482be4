"""The pages of the safety desk."""
