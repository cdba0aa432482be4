"""The people who use the app: their accounts, and what each may do."""
