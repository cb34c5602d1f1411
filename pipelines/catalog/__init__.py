"""Keeping many pipelines in order: their list, tags and trash."""
