"""Finding a model by path or shipped name, and choosing its reader."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from dsge._files import read_text
from dsge.errors import ModelError, listing, suggestion
from dsge.models.language import limits
from dsge.models.language.expansion import expanded
from dsge.models.language.indices import IndexSets
from dsge.models.language.passes import plain
from dsge.models.language.source import ModelSource, is_dynare_file
from dsge.models.language.tree import Place
from dsge.models.language.yaml_file import read_model
from dsge.models.language.yaml_nodes import YamlNode, read_nodes

_LIBRARY = Path(__file__).parent / "library"


def shipped_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_LIBRARY.glob("*.yaml"), key=lambda p: p.stem)}


def shipped_title(name: str) -> str:
    """What a shipped model calls itself, without the cost of loading it."""
    root = read_nodes(shipped_models()[name].read_text(encoding="utf-8"), name)
    assert isinstance(root.value, dict)
    return str(root.value["name"].value)


def load_source(
    name: str | os.PathLike[str], defines: Mapping[str, str] | None = None
) -> ModelSource:
    """Read a .yaml or .mod file, or a shipped model. `defines` are a .mod file's macros."""
    return plain(_load(os.fspath(name), Path(), defines or {}, None, ()))


def source_from(root: YamlNode) -> ModelSource:
    """The model whose keys were given in Python."""

    def load_parent(parent: str, place: Place) -> ModelSource:
        return _base_for(root, _load(parent, Path(), {}, None, ()))

    return plain(read_model(root, "the model", Path(), load_parent))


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
    if is_dynare_file(path):
        from dsge.models.dynare.interpreter import read_mod

        return read_mod(path, defines)

    def load_parent(parent: str, place: Place) -> ModelSource:
        return _base_for(root, _load(parent, path.parent, defines, place, (*seen, path.resolve())))

    root = read_nodes(read_text(path, limit=limits.FILE_BYTES, error=ModelError), file)
    if defines and not (isinstance(root.value, dict) and "extends" in root.value):
        raise ModelError(f"--define is for the macros of a .mod file. For {file}, use --set.")
    return read_model(root, file, path.parent, load_parent)


def _base_for(root: YamlNode, parent: ModelSource) -> ModelSource:
    """The model to extend: in plain names, for a file that does not know of its indices.

    A shipped model may gain indices in any release. A file written before that, in which tau_l is
    a tax on labour, shows itself by having such a name and none of the model's indexed ones.
    """
    shipped = all(parent.folders[e.place.depth] == _LIBRARY for e in parent.indices.values())
    assert isinstance(root.value, dict)
    if not parent.indices or not shipped or root.value.keys() & {"indices", "tables"}:
        return parent
    sets = IndexSets(dict.fromkeys(parent.indices, {}))
    texts = (
        node for key, node in root.value.items() if key not in ("name", "description", "extends")
    )
    indexed = {word for node in texts for word in _words(node) if sets.free(word)}
    own = {*parent.timed, *parent.all_parameters(), *parent.equations, *parent.observables}
    if indexed and indexed.isdisjoint(own):
        return replace(expanded(parent), index_sets=IndexSets())
    return parent


def _words(node: YamlNode) -> list[str]:
    if isinstance(node.value, dict):
        keys = (YamlNode(key, node.line) for key in node.value)
        return _words(YamlNode([*keys, *node.value.values()], node.line))
    if isinstance(node.value, list):
        return [word for item in node.value for word in _words(item)]
    return re.findall(r"\w+", node.value or "")
