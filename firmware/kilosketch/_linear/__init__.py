"""The linear sketches: AWM, and those that answer point queries."""
