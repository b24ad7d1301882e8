"""One module for each way to decode."""
