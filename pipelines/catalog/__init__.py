"""Keeping many pipelines in order: their list, tags, trash and gallery."""
