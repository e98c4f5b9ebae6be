"""Tables and solvers for `logreg`, `coreset` and `topics`."""
