"""Runs the firmware on a computer, and the float64 references that it is judged against."""
