"""Triggers of the type `webhook`: the public address, and what is done with a request to it."""
