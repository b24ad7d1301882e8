"""Argument checks, threads, progress bars and optional imports."""
