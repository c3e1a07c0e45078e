"""Uncertain inputs: what they do to an output, how often it fails, and which ones fit the data."""
