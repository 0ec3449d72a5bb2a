"""Sharing keys, congestion income distribution and settlement between system operators."""
