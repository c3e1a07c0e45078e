"""The estimators, each a thin layer over the library's model."""
