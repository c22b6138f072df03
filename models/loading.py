"""Finding a model by path or shipped name, and choosing its reader."""

import os
from collections.abc import Mapping
from pathlib import Path

from dsge._files import read_text
from dsge.errors import ModelError, listing, suggestion
from dsge.models.language import limits
from dsge.models.language.expansion import expanded
from dsge.models.language.source import ModelSource, with_known_labels
from dsge.models.language.tree import Place
from dsge.models.language.yaml_file import read_model
from dsge.models.language.yaml_nodes import YamlNode, read_nodes

_LIBRARY = Path(__file__).parent / "library"


def shipped_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_LIBRARY.glob("*.yaml"), key=lambda p: p.stem)}


def load_source(
    name: str | os.PathLike[str], defines: Mapping[str, str] | None = None
) -> ModelSource:
    """Read a .yaml or .mod file, or a shipped model. `defines` are a .mod file's macros."""
    return plain(_load(os.fspath(name), Path(), defines or {}, None, ()))


def source_from(root: YamlNode) -> ModelSource:
    """The model whose keys were given in Python."""

    def load_parent(parent: str, place: Place) -> ModelSource:
        return _load(parent, Path(), {}, None, ())

    return plain(read_model(root, "the model", Path(), load_parent))


def plain(source: ModelSource) -> ModelSource:
    """The model in plain names and equations, once all its files are read."""
    return with_known_labels(expanded(source))


def _load(
    name: str, folder: Path, defines: Mapping[str, str], asker: Place | None, seen: tuple[Path, ...]
) -> ModelSource:
    path, shipped = folder / os.path.expanduser(name), shipped_models()
    where = f"{asker}: " if asker else ""
    if os.path.isfile(path):
        file = str(path)
    elif name in shipped:
        path, file = shipped[name], shipped[name].name
    else:
        nearby = [entry.name for kind in ("*.y*ml", "*.mod") for entry in folder.glob(kind)]
        near = suggestion(name, [*shipped, *nearby])
        raise ModelError(
            f"{where}there is no model file '{name}'. {near if near.startswith('Did') else ''} "
            f"The shipped models are {listing(shipped)}.".replace("  ", " ")
        )
    if path.resolve() in seen or len(seen) > limits.EXTENDS_DEPTH:
        raise ModelError(
            f"{where}'extends' runs in a circle, or past the limit of {limits.EXTENDS_DEPTH} files."
        )
    if path.suffix.lower() in (".mod", ".dyn"):
        from dsge.models.dynare.interpreter import read_mod

        return read_mod(path, defines)

    def load_parent(parent: str, place: Place) -> ModelSource:
        return _load(parent, path.parent, defines, place, (*seen, path.resolve()))

    root = read_nodes(read_text(path, limit=limits.FILE_BYTES, error=ModelError), file)
    if defines and not (isinstance(root.value, dict) and "extends" in root.value):
        raise ModelError(f"--define is for the macros of a .mod file. For {file}, use --set.")
    return read_model(root, file, path.parent, load_parent)
