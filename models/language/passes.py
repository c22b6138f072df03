"""The passes from source to source, in their order."""

from dsge.models.language.declarations import with_known_labels
from dsge.models.language.derivation import derived
from dsge.models.language.expansion import expanded
from dsge.models.language.source import ModelSource
from dsge.models.language.spellings import spelled, uses_spellings


def plain(source: ModelSource) -> ModelSource:
    """The model in plain names and equations, once all its files are read."""
    has_spellings, source = uses_spellings(source), expanded(source)
    return with_known_labels(derived(spelled(source) if has_spellings else source))
