"""A module for each file format.

Its `recognises(text)` says whether a text looks like the format, and its `parse(text)` gives the
content of a JSON instance file.
"""
