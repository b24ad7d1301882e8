"""The exact receivers beside sum-product, on the same frames: time a frame and error rate."""

import argparse
import time

import numpy as np

import lpdec

P1 = 0.9


def on_trellis(kind):
    def build(code, seconds):
        return kind(code, method="ml", max_seconds=seconds), kind(code, method="sum-product")

    return build


def with_prior(code, seconds):
    decoders = lpdec.MLDecoder(code, max_seconds=seconds), lpdec.SumProductDecoder(code)
    return [lpdec.PolyaReceiver(lpdec.JSCDecoder(decoder, p1=P1)) for decoder in decoders]


CASES = {
    "markov": (on_trellis(lpdec.MarkovReceiver), lpdec.Markov.from_rate(0.05, beta=0.2)),
    "isi3": (on_trellis(lpdec.ISIReceiver), lpdec.ISI.from_ebn0([0.407, 0.815, 0.407], 5, 0.5)),
    "isi5": (
        on_trellis(lpdec.ISIReceiver),
        lpdec.ISI.from_ebn0([0.227, 0.46, 0.688, 0.46, 0.227], 7, 0.5),
    ),
    "polya": (with_prior, lpdec.Polya(0.05, 0.1)),
}


def measure(receiver, channel, words, y):
    """CPU milliseconds a frame, the frame error rate, and the share of frames certified."""
    receiver.receive(y[:1], channel)
    start = time.process_time()
    result = receiver.receive(y, channel)
    spent = 1000 * (time.process_time() - start) / len(y)
    return spent, (result.bits != words).any(axis=1).mean(), result.certified.mean()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--lengths", nargs="+", type=int, default=[48, 64, 96])
    parser.add_argument("--frames", type=int, default=1000)
    parser.add_argument("--max-seconds", type=float, default=2)
    arguments = parser.parse_args()
    print("| channel | n | exact: ms | errors | certified | sum-product: ms | errors |")
    print("|---" * 7 + "|")
    for name in arguments.cases:
        build, channel = CASES[name]
        for n in arguments.lengths:
            code = lpdec.codes.random_ldpc(n, n // 2, four_cycles=n < 48, seed=1)
            receivers, rng = build(code, arguments.max_seconds), np.random.default_rng(0)
            words = code.encode(rng.random((arguments.frames, code.k)) < receivers[0].source_p1)
            y = channel.transmit(words, rng)
            exact, rival = (measure(receiver, channel, words, y) for receiver in receivers)
            print(
                f"| {name} | {n} | {exact[0]:.2g} | {exact[1]:.3f} | {exact[2]:.1%} "
                f"| {rival[0]:.2g} | {rival[1]:.3f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
