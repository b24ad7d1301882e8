"""Linear programs and their solvers. Only this package imports cvxopt."""
