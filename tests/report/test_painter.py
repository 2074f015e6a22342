"""Helper processes render figures just as this one would, and nothing depends on their being there."""

import os
import subprocess
import sys
import warnings
from functools import partial

import matplotlib
import psutil
import pytest
from support import ROOT

from bayes_surplus.plots import style
from bayes_surplus.report import painter
from bayes_surplus.report.document import Figure
from bayes_surplus.report.raster import to_png


def a_line(slope):
    ax = style.axes(width=2, height=1)
    ax.plot([0, 1 / slope])
    return ax


def lines(slopes):
    return [Figure(f"slope {slope}", "", partial(a_line, slope)) for slope in slopes]


@pytest.fixture
def rendered_here(monkeypatch):
    """Gives `paint` one helper, and lists what it renders itself."""
    rendered = []
    render = painter.render
    monkeypatch.setattr(painter, "worker_count", lambda *_: 2)
    monkeypatch.setattr(painter, "render", lambda drawing: rendered.append(drawing) or render(drawing))
    monkeypatch.setattr(painter, "to_png", lambda figure: rendered.append(figure) or to_png(figure))
    before = set(psutil.Process().children())
    yield rendered
    assert set(psutil.Process().children()) <= before


def test_a_helper_gives_the_same_pictures_and_a_failed_one_is_left_to_the_report(rendered_here):
    figures = lines(range(4))
    with matplotlib.rc_context({"path.snap": False}):
        failed, *pictures = painter.paint(figures)
        assert pictures == [to_png(figure) for figure in figures[1:]]
    assert not rendered_here
    assert isinstance(failed, ZeroDivisionError)


@pytest.mark.parametrize("fault", ["it dies", "it cannot start"])
def test_without_its_helper_the_painter_draws_everything_itself(rendered_here, monkeypatch, tmp_path, fault):
    if fault == "it dies":
        monkeypatch.setattr(painter, "_SERVE", "import sys; sys.stdin.buffer.read(10)")
    else:
        monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    figures = lines([1, 2])
    assert painter.paint(figures) == [to_png(figure) for figure in figures]
    assert len(rendered_here) == 2


def test_what_a_helper_cannot_take_or_would_warn_of_is_drawn_here(rendered_here):
    def with_a_local_function():
        ax = a_line(1)
        ax.format_coord = lambda x, y: ""
        return ax

    def too_crowded():
        ax = a_line(1)
        ax.set_ylabel("\n".join("crowded" * 5))
        return ax

    figures = [Figure("local", "", with_a_local_function), Figure("crowded", "", too_crowded)]
    with warnings.catch_warnings(record=True, action="always") as issued:
        pictures = painter.paint(figures)
    assert all(png.startswith(b"\x89PNG") for png in pictures)
    assert any("constrained_layout" in str(each.message) for each in issued)


def test_ctrl_c_passes_through_and_leaves_no_helper(rendered_here):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        painter.paint([*lines([1, 2]), Figure("", "", interrupt)])


def test_a_helper_ends_by_itself_when_its_input_closes():
    """As it does when the command is killed."""
    helper = painter._Helper()
    assert helper.submit(a_line(1).figure).result().startswith(b"\x89PNG")
    helper._process.communicate(timeout=60)
    assert helper._process.returncode == 0


@pytest.mark.slow
def test_a_script_with_no_main_guard_runs_once(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "from bayes_surplus.plots import style\n"
        "from bayes_surplus.report import painter\n"
        "from bayes_surplus.report.document import Figure\n"
        "open('runs.txt', 'a').write('x')\n"
        "painter.worker_count = lambda *_: 2\n"
        "painter.render = painter.to_png = None\n"
        "print(painter.paint([Figure('', '', style.axes)])[0][1:4].decode())\n"
    )
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output([sys.executable, script], cwd=tmp_path, env=environment, text=True)
    assert printed.strip() == "PNG"
    assert (tmp_path / "runs.txt").read_text() == "x"
