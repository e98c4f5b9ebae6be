"""Summaries that a computer fits later: the logistic-regression sketch and coresets."""
