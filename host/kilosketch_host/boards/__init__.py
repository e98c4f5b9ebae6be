"""What the commands that talk to a board share."""
