"""The linear program of a parity-check matrix, and its two kinds of storage."""
