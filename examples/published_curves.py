"""Our error rates beside published ones: exact ML, ADMM and sum-product.

--data is a folder with the published matrices/ and curves/ that docs/papers.md names.
"""

import json

from common import Run

import lpdec

run = Run(__doc__, data="the folder")
data = run.arguments.data
if data is None:
    raise SystemExit(__doc__)


def published(name: str) -> dict[float, tuple[int, int]]:
    """Frame errors and frames at each Eb/N0."""
    text = (data / "curves" / name).read_text()
    if name.endswith(".json"):
        table = json.loads(text)
        return {float(x): (int(table["wec"][x]), int(table["tot"][x])) for x in table["tot"]}
    rows = [line.replace("|", " ").replace(",", " ").split() for line in text.splitlines()]
    rows = [row for row in rows if row and row[0].lstrip("-").replace(".", "").isdigit()]
    x, errors, frames = (1, 4, 2) if "||" in text else (0, 2, 3)
    return {float(row[x]): (int(row[errors]), int(row[frames])) for row in rows}


ML, SUM_PRODUCT = lpdec.MLDecoder, lpdec.SumProductDecoder
CASES = [
    (
        "MacKay 96.33.964",
        ML,
        "mackay_96.33.964.txt",
        "MacKay_96.33.964_ML.txt",
        [1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5],
    ),
    ("BCH (63,45)", ML, "bch_63_45_dense.txt", "BCH_N63_K45_ML.txt", [2, 2.5, 3, 3.5, 4, 4.5]),
    ("Tanner (155,64)", ML, "tanner_155_64.txt", "Tanner_N155_K64_ML.txt", [2, 2.5, 3]),
    ("CCSDS (128,64)", ML, "ccsds_128_64.alist", "ccsds_N128_K64_ML.txt", [2.5]),
    (
        "Margulis (2640,1320)",
        lpdec.ADMMDecoder,
        "margulis_2640_1320.txt",
        "biawgn-margulis-ADMM.json",
        [1.75, 2],
    ),
    (
        "WiMAX (576,288)",
        SUM_PRODUCT,
        "wimax_576_288.alist",
        "LDPC_N576_K288_flooding_SPA_i100_WiMAX.txt",
        [1, 1.25, 1.5, 1.75, 2, 2.25, 2.5],
    ),
]

print("| code | Eb/N0 | our FER | 95% interval | published FER | its errors |")
print("|---" * 6 + "|")
for ax, (name, kind, matrix, curve, levels) in zip(run.panels(6), CASES, strict=True):
    code, theirs = lpdec.Code.load(data / "matrices" / matrix), published(curve)
    channels = [lpdec.AWGN.from_ebn0(ebn0, code.rate) for ebn0 in levels]
    errors = 100 if kind is ML else 400
    points = run.simulate(
        {kind.__name__: kind(code)}, channels, max_errors=errors, max_frames=None, fer_only=True
    )
    for point in points:
        (low, high), (count, frames) = point.fer_interval, theirs[point.x]
        print(
            f"| {name} | {point.x:g} | {point.fer:.2e} | {low:.2e} to {high:.2e} "
            f"| {count / frames:.2e} | {count} |",
            flush=True,
        )
    shown = [x for x in theirs if levels[0] - 0.5 <= x <= levels[-1] + 0.5]
    reference = shown, [theirs[x][0] / theirs[x][1] for x in shown]
    run.draw(ax, name, points, references={"published": reference})
run.save(ax, "published_curves")
