"""What the first release was asked to save. It uses nothing that the release lacked."""

import dataclasses
import enum
import threading

import numpy as np
from numpy import sign

import lpdec
from lpdec import Result, analysis, codes

CODE = codes.hamming(3)
PUNCTURED = CODE.puncture([6])
LLR = np.round(np.random.RandomState(1).normal(1, 1.5, (2, 3, 7)), 2)
WORDS = CODE.encode(np.eye(4, dtype=int))
WEIGHTS = {name: {"red": 3, "blue": 1} for name in "abc"}
EXTENSIONS = ["alist", "pchk", "qc", "txt", "csv", "idx", "mtx", "npy", "npz", "mat", "alist.gz"]
LEVEL = 0.25


def matrices():
    plain = codes.quasi_cyclic([[0, 1, -1, 2], [2, -1, 0, 1]], 3)
    return {"plain": plain, "punctured": plain.puncture(range(3))}


def channels():
    return [
        lpdec.AWGN(0.9),
        lpdec.AWGN.from_ebn0(1.5, CODE.rate),
        lpdec.BSC(0.1),
        lpdec.BEC(0.4),
        lpdec.Polya(0.1, 0.5),
        lpdec.Polya(0.1, 2, blocks_per_urn=3),
        lpdec.Markov(0.05, 0.3),
        lpdec.Markov.from_rate(0.1, 0.5),
        lpdec.ISI([1, 0.5], 0.9),
        lpdec.ISI.from_ebn0([1, 0.5j], 1, CODE.rate),
    ]


def pairs():
    """Every decoder and receiver, at its defaults and with options, and a channel for each."""
    awgn, _, bsc, _, polya, _, markov, _, isi, _ = channels()
    lp = lpdec.AdaptiveLPDecoder(CODE)
    decoders = [
        lp,
        lpdec.AdaptiveLPDecoder(PUNCTURED, solver="cvxopt"),
        lpdec.AdaptiveCutDecoder(CODE),
        lpdec.AdaptiveCutDecoder(CODE, solver="native", max_rounds=50),
        lpdec.FeldmanDecoder(CODE),
        lpdec.FeldmanDecoder(CODE, polytope="local"),
        lpdec.LiftedDecoder(CODE),
        lpdec.MLDecoder(CODE),
        lpdec.MLDecoder(CODE, max_nodes=500, max_seconds=60),
        lpdec.SumProductDecoder(CODE),
        lpdec.SumProductDecoder(CODE, max_iterations=5),
        lpdec.MinSumDecoder(CODE),
        lpdec.MinSumDecoder(CODE, scaling=0.8),
        lpdec.ADMMDecoder(CODE),
        lpdec.ADMMDecoder(CODE, penalty=0.5),
        lpdec.JSCDecoder(lpdec.MLDecoder(CODE), p1=0.4),
    ]
    return [
        *((decoder, awgn) for decoder in decoders),
        (lpdec.PolyaReceiver(lpdec.SumProductDecoder(CODE)), polya),
        (lpdec.PolyaReceiver(decoders[-1], rule="min"), lpdec.Polya(0.1, 0)),
        (lpdec.MarkovReceiver(CODE), markov),
        (lpdec.MarkovReceiver(CODE, method="lp", max_iterations=7), markov),
        (lpdec.ISIReceiver(CODE), isi),
        (lpdec.ISIReceiver(CODE, method="sum-product"), isi),
        (lpdec.MLDecoder(CODE), bsc),
    ]


def runs():
    """A decoder, a channel and options for each row of the result file."""
    bp = lpdec.SumProductDecoder(CODE, max_iterations=9)
    options = [{"seed": 2**70}, {"p1": 0.2}, {"fractional": "round"}, {"fer_only": True}]
    return [
        *((*pair, {}) for pair in pairs()),
        *((bp, channel, {}) for channel in channels()),
        *((bp, lpdec.AWGN(1), option) for option in options),
    ]


class Mode(enum.Enum):
    FAST = 1


@dataclasses.dataclass
class Settings:
    gain: float = 2.0


class Threshold(lpdec.Decoder):
    """Names only libraries and a plain number, and holds several kinds of attribute."""

    bias = 0.0

    def __init__(self, code, level):
        super().__init__(code)
        self.level, self.weights, self.lock = level, np.ones(code.n), threading.Lock()
        self.mode, self.settings, self.rule = Mode.FAST, Settings(), lambda llr: llr < level

    def decode(self, llr):
        bits = self.rule(sign(llr) * np.abs(llr) + LEVEL + self.bias).astype(int, copy=False)
        return Result.from_bits(self.code, llr, bits)


class Plain(lpdec.Decoder):
    def decode(self, llr):
        return lpdec.Result.from_bits(self.code, llr, np.less(llr, 0, dtype=None))


class Clipped(lpdec.MinSumDecoder):
    def decode(self, llr):
        return super().decode(np.clip(llr, -3, 3))


@dataclasses.dataclass(frozen=True, eq=False)
class Scaled(lpdec.AdaptiveCutDecoder):
    gain: float = 2.0
    identity: str = "scaled"

    def decode(self, llr):
        return super().decode(self.gain * llr)


class Wrapper(lpdec.Decoder):
    def __init__(self, first, *others):
        super().__init__(first.code)
        self.first, self.others, self.identity = first, others, np.eye(2)

    def decode(self, llr):
        return self.first.decode(llr)


class OnAGraph(lpdec.Decoder):
    def __init__(self, code):
        super().__init__(code)
        self.graph = lpdec.FactorGraph()
        for bit in range(code.n):
            self.graph.add_variable(bit)
        self.graph.add_parity_check("all", range(code.n))
        self.graph.add_factor("free", [0, 1], [(0, 0), (0, 1), (1, 0), (1, 1)])

    def decode(self, llr):
        found = [self.graph.solve({i: [0, -v] for i, v in enumerate(f)}, log=True) for f in llr]
        return Result.from_bits(self.code, llr, [[*r.configuration.values()] for r in found])


@dataclasses.dataclass
class Laplace(lpdec.Channel):
    """Its fields have names that Channel has since come to use."""

    axis: int
    family: str
    identity: int
    scale: float

    def transmit(self, words, rng):
        return 1 - 2.0 * words + rng.laplace(0, self.scale, np.shape(words))

    def llr(self, y):
        return (np.abs(y + 1) - np.abs(y - 1)) / self.scale


class Louder(lpdec.AWGN):
    def llr(self, y):
        return 2 * super().llr(y)


GAINS = {"all": 0.8}


class Faded(lpdec.Channel):
    """It names data, which the release's key overlooked."""

    def __init__(self):
        self.axis, self.family = -1, None

    def transmit(self, words, rng):
        return GAINS["all"] * (1 - 2.0 * words) + rng.normal(0, 0.7, np.shape(words))

    def llr(self, y):
        return y


def own_runs():
    awgn, bp = lpdec.AWGN(0.9), lpdec.SumProductDecoder(CODE)
    return [
        (Threshold(CODE, 0.5), awgn),
        (Clipped(CODE, scaling=0.9), awgn),
        (Scaled(CODE), awgn),
        (Wrapper(Plain(CODE), bp, lpdec.JSCDecoder(lpdec.FeldmanDecoder(CODE), p1=0.3)), awgn),
        (lpdec.JSCDecoder(Plain(CODE), p1=0.4), awgn),
        (OnAGraph(CODE), awgn),
        (bp, Laplace(-1, "heavy", 3, 0.7)),
        (bp, Louder(0.9)),
        (bp, Faded()),
    ]


def factor_graph():
    graph = lpdec.FactorGraph()
    for name in "abc":
        graph.add_variable(name, ["red", "blue"])
    for pair in ("ab", "bc", "ca"):
        graph.add_factor(pair, pair, lambda first, second: "blue" in (first, second))
    for name in "xy":
        graph.add_variable(name, 2)
    graph.add_parity_check("odd", "xy", parity=1)
    return graph


def distances():
    return [analysis.fractional_distance(CODE), analysis.minimum_distance(CODE)]
