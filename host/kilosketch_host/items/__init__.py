"""What `count`, `explain`, `deltoids` and `pmi` share: users' files as streams of items."""
