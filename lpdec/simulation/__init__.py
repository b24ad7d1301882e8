"""Monte Carlo simulation of error rates. lpdec exports it."""
