"""Kernel classifiers and tensor sketches."""
