"""The noisy channels' decoder and thresholds beside their plain peers, on one core."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import ldpc
import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

import designer
from benchmarks.measure import best_seconds, command, in_turns, table
from tests.known import KNOWN, NOISY
from tests.plain_noisy import SignedGrid

EBN0, FRAMES, PEER_FRAMES = 2.0, 16_000, 100
SIGMA = 10 ** (-EBN0 / 20)


def decoders(code):
    h, rng = sparse.csr_matrix(code.matrix, dtype=np.uint8), np.random.default_rng(0)
    peer = ldpc.BpDecoder(
        h, error_rate=0.1, max_iter=50, bp_method="product_sum", input_vector_type="received_vector"
    )

    def theirs():
        lost = 0
        for _ in range(PEER_FRAMES):
            received = rng.normal(1, SIGMA, code.length)
            peer.update_channel_probs(1 / (1 + np.exp(2 * np.abs(received) / SIGMA**2)))
            lost += peer.decode((received < 0).astype(np.uint8)).any()
        return lost

    def ours(rule):
        return designer.simulate(code, ebn0=EBN0, frames=FRAMES, decoder=rule, jobs=1)[
            0
        ].frame_errors

    sides = {
        "`ldpc`, sum-product": (theirs, PEER_FRAMES),
        "layered sum-product": (partial(ours, "sum-product"), FRAMES),
        "layered min-sum": (partial(ours, "min-sum"), FRAMES),
    }
    seconds = in_turns([side for side, _ in sides.values()], 8)
    row, before = table("decoder", "frames a second", "against the row above", "frames lost"), None
    for (name, (side, frames)), took in zip(sides.items(), seconds, strict=True):
        ratio = f"{frames / took / before:.1f}×" if before else ""
        row(name, f"{frames / took:,.0f}", ratio, f"{side()} of {frames:,}")
        before = frames / took


def thresholds():
    x, y, joint, expected, _ = NOISY["classical-8"]
    p, found = designer.Ensemble(x, y, joint), {}

    def plain():
        grid, low, high = SignedGrid(step=0.08, top=16), 0.9, 1.0
        while high - low > 3e-4:
            middle = (low + high) / 2
            low, high = (middle, high) if grid.decodes(x, y, p.joint, middle) else (low, middle)
        found["plain NumPy"] = (low + high) / 2

    def ours():
        found["ours"] = designer.threshold(p, channel="awgn")

    seconds = {"ours": best_seconds(ours), "plain NumPy": best_seconds(plain, 1)}
    row = table("threshold, degrees to 8", "seconds", "ours is faster by", f"σ, against {expected}")
    for name, took in seconds.items():
        row(name, f"{took:.2f}", f"{took / seconds['ours']:.0f}×", f"{found[name]:.4f}")


def other_processors_and_lengths(code):
    row = table("what", "measured")
    with TemporaryDirectory() as folder:
        designer.write_code(code, short := Path(folder, "short.alist"))
        call = f"designer.simulate({str(short)!r}, ebn0=1.25, frames=4000)"
        script = f"import designer; print({call}[0].frame_errors)"
        for name, extra in (
            ("this processor", {}),
            ("a generic one", {"NUMBA_CPU_NAME": "generic"}),
        ):
            lost = subprocess.check_output([sys.executable, "-c", script], env=os.environ | extra)
            row(f"frames lost of 4,000 at 1.25 dB, on {name}", int(lost))
        designer.write_code(
            designer.build(code.ensemble, 64_800, wiring="random"),
            long := Path(folder, "long.alist"),
        )
        usage = command(
            "simulate", long, "--ebn0", 1, "--frames", 200, "--jobs", 1, "--out", folder
        )
        row("memory to simulate 64,800 bits", f"{usage.resident_mb:.0f} MB")


if __name__ == "__main__":
    built = designer.build(designer.Ensemble(*KNOWN["wifi-1944"][:3]), 1944)
    with threadpool_limits(1):
        decoders(built)
        thresholds()
    other_processors_and_lengths(built)
