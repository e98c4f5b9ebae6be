"""Model files, and the names that go with their ids."""
