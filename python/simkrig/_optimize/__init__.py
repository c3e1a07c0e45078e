"""Efficient global optimisation (thesis 3.4 and chapter 6)."""
