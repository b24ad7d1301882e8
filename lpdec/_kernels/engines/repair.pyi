from lpdec._kernels.lp.implicit import ImplicitTableau

class RepairSearch:
    def __init__(self, tableau: ImplicitTableau) -> None: ...
