"""Draw the manual's pictures again: ``python -m docs.draw_figures``. The benchmarks draw their own."""

from pathlib import Path

import bayes_surplus as bs
from benchmarks.measure import ROOT
from benchmarks.page import opened

if __name__ == "__main__":
    folder, example = Path(__file__).parent, ROOT / "models" / "simulated.toml"
    fits = bs.run(example, False)
    fit = fits["Schaefer"]
    figures = {
        "data": fit.plot.data,
        "kobe": fits.comparison.plot.kobe,
        "fit": fit.plot.index_fits,
        "peels": bs.retrospective(fit).plot,
        "advice": bs.catch_advice(fit, max_change=0.2).plot,
    }
    for name, draw in figures.items():
        draw().get_figure(root=True).savefig(folder / f"tutorial-{name}.png", dpi=110)
    with opened(example, "Schaefer") as page:
        page.screenshot(path=folder / "page.png")
