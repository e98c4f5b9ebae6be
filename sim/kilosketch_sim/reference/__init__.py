"""The papers' algorithms in float64 numpy. They share no arithmetic with the firmware."""
