"""Counting, and the analyses that contrast two streams of items."""
