"""What every family shares: rows, the learning step, saving and checkpoints."""
