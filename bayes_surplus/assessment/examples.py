"""The bundled assessment files, and copying one out with its data."""

import os
import re
from pathlib import Path

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.inputs.text import read_text, read_toml
from bayes_surplus.plumbing.files import write_text

_PACKAGE = Path(__file__).resolve().parents[1]
_DATA_PATH = re.compile(r'"\.\./(data/[^"]+)"')


def _root() -> Path:
    """The folder that holds models/ and data/: inside an installed package, or beside it in a clone."""
    return _PACKAGE / "bundled" if (_PACKAGE / "bundled" / "models").is_dir() else _PACKAGE.parent


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted((_root() / "models").glob("*.toml"))}


def describe_examples() -> str:
    """A line for each: its name, its stock and its scenarios."""
    contents = {name: read_toml(path) for name, path in examples().items()}
    width = max(map(len, contents), default=0)
    return "\n".join(
        f"{name:<{width}}  {content.get('stock', '')}: {', '.join(content['scenarios'])}"
        for name, content in contents.items()
    )


def copy_example(name: str, folder: Path, overwrite: bool = False) -> list[Path]:
    """Write NAME.toml in `folder` and its data in `folder`/data. The assessment file is returned first."""
    known, name = examples(), name.removesuffix(".toml")
    if name not in known:
        raise InputError(f'there is no example "{name}". {nearest(name, known)}')
    text = read_text(known[name])
    files = {folder / f"{name}.toml": _DATA_PATH.sub(r'"\1"', text)}
    files |= {folder / data: read_text(_root() / data) for data in _DATA_PATH.findall(text)}
    for path, content in files.items():
        if not overwrite and os.path.lexists(path) and read_text(path) != content:
            raise InputError(
                f"{path}: it exists and differs from the example. Choose another folder, or add --force."
            )
    for path, content in reversed(files.items()):
        write_text(path, content)
    return list(files)
