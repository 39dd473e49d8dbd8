"""Study files, the runner, result tables and their analysis."""
