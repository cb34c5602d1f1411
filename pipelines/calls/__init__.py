"""Calls between pipelines: what they refer to, whether they fit, and who makes them."""
