"""From rows to a trained learner: the methods, the run and its scores."""
