"""Figures 3 and 4 of Zhang and Siegel on the CVXOPT path: LPs a frame, and rows of the last LP.

python benchmarks/adaptive_counts.py
"""

import baselines
import numpy as np

import lpdec
from lpdec.codes.code import graph_of
from lpdec.solvers.adaptive import CuttingPlanes, cut_until_done

FRAMES = 1000

if __name__ == "__main__":
    code = lpdec.codes.tanner()
    print("| Eb/N0 | LP: LPs | LP: cuts | with RPC: LPs | with RPC: cuts |\n|---|---|---|---|---|")
    for ebn0 in (2, 2.5, 3, 3.5, 4):
        cells = []
        for rounds in (None, lpdec.AdaptiveCutDecoder(code).max_rounds):
            counts = []
            for llr in baselines.awgn_frames(code, ebn0, FRAMES):
                lp = CuttingPlanes(np.abs(llr), np.abs(llr).mean())
                cut_until_done(lp, graph_of(code), code.syndrome(llr < 0), rounds)
                counts.append((lp.solves, len(lp.cuts.limits)))
            cells += [f"{mean:.1f}" for mean in np.mean(counts, axis=0)]
        print(f"| {ebn0} | {' | '.join(cells)} |", flush=True)
