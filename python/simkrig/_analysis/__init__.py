"""What is worked out from a fitted model: validation, advice, the bootstrap and sensitivity."""
