"""Storing a staged batch, and keeping the account of its rows."""
