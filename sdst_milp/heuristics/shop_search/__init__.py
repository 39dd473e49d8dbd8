"""Local search for jobs with routes: tabu search for the maxima, and annealing for the sums."""
