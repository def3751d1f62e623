"""Reads any table file into rows of text, and its cells into numbers, times and statuses."""
