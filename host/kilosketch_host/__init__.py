"""The `kilosketch` command."""
