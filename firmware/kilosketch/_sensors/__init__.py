"""Learning from raw sensors: windows of samples, and a learner for dense readings."""
