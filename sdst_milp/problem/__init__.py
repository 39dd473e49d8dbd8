"""The integer problem that methods work on, its objective, and what a method supports."""
