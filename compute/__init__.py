"""Algorithms on flat arrays, compiled by mypyc. No files, database or printing."""
