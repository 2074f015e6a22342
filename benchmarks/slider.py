"""The depletion slider's Kobe probabilities against real refits that have another seed."""

import bayes_surplus as bs
from bayes_surplus.methods.running import quietly
from bayes_surplus.methods.statespace.inspection import held_settings
from benchmarks.measure import SHARED, Row
from benchmarks.peers import Peers

SCENARIOS = [
    ("kawakawa_2018", "M1"),
    ("kawakawa_2018", "M2"),
    ("kawakawa_2021_jabba", "JABBA"),
    ("swordfish", "JABBA"),
    ("albacore", "JABBA"),
]
RANGES = [
    *[(0.05, 0.15), (0.1, 0.3), (0.25, 0.35), (0.3, 0.45), (0.4, 0.5), (0.4, 0.8)],
    *[(0.48, 0.55), (0.55, 0.7), (0.6, 0.9), (0.7, 0.8), (0.85, 1.0)],
]
TOLERANCE = 0.05


def run(peers: Peers) -> list[Row]:
    rows = []
    for case, name in SCENARIOS:
        errors = _errors(bs.run(SHARED / "cases" / f"{case}.toml", False, scenarios=name)[name])
        result = f"{max(errors):.3f}, over the {len(errors)} of {len(RANGES)} ranges that it shows"
        rows.append(
            Row(f"Largest difference, {case} {name}", result, f"{TOLERANCE}", max(errors) <= TOLERANCE)
        )
    return rows


def _errors(fit: bs.Fit) -> list[float]:
    slider, errors = bs.depletion_slider(fit), []
    for ends in (bs.Range(*pair) for pair in RANGES):
        try:
            shown = slider.kobe(ends)
        except bs.FitError:
            continue
        with quietly():
            refitted = bs.refit(fit, **held_settings(fit), final_depletion=ends, seed=7)
        errors.append(float((shown - refitted.kobe()).abs().max()))
    return errors
