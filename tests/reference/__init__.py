"""Slow twins of the metrics, written from their definitions, and what they work on."""
