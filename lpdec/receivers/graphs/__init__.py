"""Flanagan's LP receiver on any factor graph."""
