"""Numbered SQL migrations, and the views that are laid over their tables."""
