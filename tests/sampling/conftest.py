import pytest

from dsge.estimation.priors import read_priors
from dsge.models.language.source import Entry, ModelSource
from dsge.models.language.syntax import parse
from dsge.models.language.tree import Number, Place


@pytest.fixture(scope="session")
def priors_of():
    """priors_of(rho="beta(mean=0.7, sd=0.1)")"""

    def read(**calls):
        place = Place("model.yaml")
        parameters = dict.fromkeys(calls, Entry(Number(0.5), place))
        priors = {name: Entry(parse(call, place), place) for name, call in calls.items()}
        return read_priors(ModelSource("model.yaml", parameters=parameters, priors=priors))

    return read
