"""Draw the manual's pictures again: ``python -m docs.draw_figures``. The benchmarks draw their own."""

import tempfile
from pathlib import Path

import bayes_surplus as bs
from benchmarks.measure import ROOT
from benchmarks.page import opened

if __name__ == "__main__":
    folder = Path(__file__).parent
    example = ROOT / "models" / "simulated.toml"
    with tempfile.TemporaryDirectory() as results:
        fits = bs.run(example, results)
        summary = Path(results, "executive_summary.html").read_text(encoding="utf-8")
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
        page.set_content(summary)
        page.locator("body").screenshot(path=folder / "tutorial-summary.png")
