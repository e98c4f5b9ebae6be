"""What a person reads and types: tables, warnings and sizes."""
