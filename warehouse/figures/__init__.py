"""Figures, drawn with matplotlib, and the HTML report."""
