"""Prints our figures beside a paper's, and counts those outside the tolerance."""

import numpy as np

from withprofits.report import pounds_shillings_pence

PENNY = 1 / 24_000  # one old penny per cent
ROWS = []  # (label, ours, the paper's, tolerance)
MISSES = []  # the same, for figures that are known not to reproduce


def lsd(text):
    """A rate from '1 11 9', in pounds, shillings and pence per cent."""
    pounds, shillings, pence = (abs(int(part)) for part in text.split())
    return (-1 if text.startswith("-") else 1) * (pounds * 240 + shillings * 12 + pence) * PENNY


def heading(text):
    print(f"\n{text}\n{'':<46}{'ours':>13}{'paper':>13}")


def compare(label, ours, paper, tolerance=2 * PENNY, into=ROWS):
    """`paper` is a figure, text in £ s. d., or None where the scan cannot be read."""
    if np.ndim(ours):
        for name, one, other in zip(label, ours, paper, strict=True):
            compare(name, one, other, tolerance, into)
        return
    show = (
        pounds_shillings_pence
        if isinstance(paper, str) or tolerance == 2 * PENNY
        else "{:.5g}".format
    )
    paper = lsd(paper) if isinstance(paper, str) else paper
    miss = paper is not None and not abs(ours - paper) <= tolerance
    print(
        f"  {label:<44}{show(ours):>13}{'-' if paper is None else show(paper):>13}{'  differs' * miss}"
    )
    if paper is not None:
        into.append((label, ours, paper, tolerance))


def summary():
    rows = ROWS + MISSES
    agree = sum(abs(ours - paper) <= tolerance for _, ours, paper, tolerance in rows)
    print(f"\n{agree} of {len(rows)} figures agree within their tolerances.")
