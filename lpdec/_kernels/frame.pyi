HANDICAP: float
