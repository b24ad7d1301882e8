"""Confidence intervals for a rate that is measured on independent groups of trials."""

CONFIDENCE = 0.95


def interval(total: float, squares: float, groups: int, size: int) -> tuple[float, float]:
    """For groups of `size` trials whose counts of failures add up to `total`, and their squares.

    This is Gaffke's bound for the mean of values in [0, 1]: the groups' failure rates get flat
    Dirichlet weights, beside one more group that never fails (for the lower end) or always does
    (for the upper). Here a beta law with the same mean and variance stands for that sum. For
    groups of one trial it is exactly the Clopper-Pearson interval.

    >>> [round(end, 4) for end in interval(0, 0, 100, 1)]
    [0.0, 0.0362]
    """
    from scipy.special import betaincinv

    def end(extra: int, level: float) -> float:
        mean = (total / size + extra) / (groups + 1)
        variance = ((squares / size**2 + extra) / (groups + 1) - mean**2) / (groups + 2)
        if variance <= 0 or not 0 < mean < 1:
            return mean
        weight = mean * (1 - mean) / variance - 1
        return float(betaincinv(mean * weight, (1 - mean) * weight, level))

    return end(0, (1 - CONFIDENCE) / 2), end(1, (1 + CONFIDENCE) / 2)
