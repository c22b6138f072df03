"""The pass that turns agents' problems into first-order conditions.

With L the objective plus each multiplier times (right side - left side), and D the discount factor
from this period to the next, the condition for a chosen x is

    sum over s of D D(+1) ... D(s - 1) dL(+s)/dx = 0,

where for a negative s the factors D(-1) ... D(s) divide. An agent takes D as given.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from dsge.errors import ModelError, listing, suggestion, warn
from dsge.models.language.calculus import Gradient, ModelTerms, within_limits, written
from dsge.models.language.source import Agent, Derivation, Entry, Equation, ModelSource
from dsge.models.language.terms import (
    ONE,
    ZERO,
    Applied,
    Leaf,
    Monomial,
    Term,
    add,
    as_tree,
    divide,
    inverse,
    later,
    moves,
    multiply,
    numeral,
    powers_of,
    replaced,
    scaled,
    signed_parts,
    split_weight,
    subtract,
)
from dsge.models.language.tree import (
    Expression,
    Name,
    Number,
    Place,
    as_text,
    binary,
    names_in,
    substituted,
    unused_name,
)
from dsge.models.language.zeros import Zeros, if_zero

_WIDE = 12  # choices, from which a part that would recur in all their conditions becomes a variable


def with_conditions(source: ModelSource) -> ModelSource:
    if not source.agents:
        return source
    variables = {**source.variables, **_multipliers(source)}
    taken = set(source.equations)
    constraints = {
        name: {_fresh(f"{name}_{key}", taken): e for key, e in agent.constraints.items()}
        for name, agent in source.agents.items()
    }
    stated = {key: e for own in constraints.values() for key, e in own.items()}
    terms = ModelTerms(
        replace(source, variables=variables, equations={**source.equations, **stated})
    )
    names = {*terms.timed, *source.all_parameters(), *source.observables, *source.steady_state}
    conditions, guess, zeros = {}, dict(source.guess), Zeros(source)
    for name, agent in source.agents.items():
        with within_limits(agent.place):
            problem = Problem(name, agent, terms, names)
            unbought = zeros.unbought(agent)
            own = {
                _fresh(f"{name}_{x}", taken): _or_none(x, problem.condition(x), unbought.get(x))
                for x in agent.choices
            }
            for x, weight in unbought.items():
                guess[x] = _zero_if(weight, guess.get(x, Entry(Number(1), agent.place)))
            harmless = {x: if_zero(weight, Number(1), Name(x)) for x, weight in unbought.items()}
            for formula, part in problem.gradient.added.items():
                place = _within(agent.place, f"its aggregate {part}")
                own[_fresh(part, taken)] = Equation(Name(part), written(formula, place), place)
                variables[part] = place
                at_rest = substituted(written(_resting(formula, terms), place), harmless)
                guess.setdefault(part, Entry(at_rest, place))
        conditions[name] = {**own, **constraints[name]}
    derived = {key: e for own in conditions.values() for key, e in own.items()}
    return replace(
        source,
        agents={},
        variables=variables,
        equations={**derived, **source.equations},
        guess=guess,
        derivation=Derivation(source, conditions),
    )


class Problem:
    """One agent's Lagrangian, in pieces: the objective, and each constraint's right less left."""

    def __init__(self, name: str, agent: Agent, terms: ModelTerms, taken: set[str]) -> None:
        self._agent, self._terms = agent, terms
        if agent.objective is None or not agent.choices:
            missing = "choose: [c, h]" if agent.objective else "maximize: log(c)"
            raise ModelError(f"{agent.place}: the problem is not whole. Add, say, '{missing}'.")
        for place in agent.dropped.values():
            raise ModelError(f"{place}: no equation is given, and there is none to remove.")
        objective = terms.read(agent.objective.expression, agent.objective.place)
        sides = {
            key: (terms.read(e.left, e.place), terms.read(e.right, e.place))
            for key, e in agent.constraints.items()
        }
        self._pieces: dict[Term, Term] = {ONE: scaled(objective, -1 if agent.minimizes else 1)}
        self._pieces |= {Leaf(key, 0): subtract(b, a) for key, (a, b) in sides.items()}
        self._discount = agent.discount and _discount(agent.discount, terms)
        self._chosen = {x: self._choice(x, entry) for x, entry in agent.choices.items()}
        self._uses: dict[str, list[Leaf]] = {x: [] for x in self._chosen}
        for leaf in terms.dates(*self._pieces.values()):
            self._uses.get(leaf.name, []).append(leaf)
        wanted = [leaf for leaves in self._uses.values() for leaf in leaves]
        self.gradient = NamingGradient(terms, wanted, name, taken)
        for left, right in sides.values():
            self.gradient.note_equal(left, right)
        self._slopes: dict[Leaf, list[Term]] = {leaf: [] for leaf in wanted}
        for multiplier, piece in self._pieces.items():
            for leaf, slope in self.gradient.of(piece).items():
                self._slopes[leaf].append(multiply(multiplier, slope))
        for key, constraint in agent.constraints.items():
            self._check_constraint(self._pieces[Leaf(key, 0)], constraint)

    def condition(self, name: str) -> Equation:
        chosen, asked = self._chosen[name], self._agent.choices[name].place
        slopes = {leaf.shift or 0: add(*self._slopes[leaf]) for leaf in self._uses[name]}
        if all(slope == ZERO for slope in slopes.values()):
            raise ModelError(
                f"{asked}: {name} is chosen, but appears nowhere in the objective or the "
                "constraints. Remove it from 'choose', or add it to the problem."
            )
        date = self._date_of_choice(chosen, list(slopes), asked)
        total = add(*(self._discounted(slopes[s], date - s) for s in sorted(slopes, reverse=True)))
        if not moves(total):
            raise ModelError(
                f"{asked}: the problem is linear in {name}, and nothing limits it, so no value is "
                f"best. Add the constraint that {name} enters, or remove it from 'choose'."
            )
        place = _within(self._agent.place, f"condition for {name}")
        left, right = _sides(total)
        return Equation(written(left, place), written(right, place), place)

    def _choice(self, name: str, entry: Entry) -> Leaf:
        source = self._terms.source
        kinds: dict[str, Mapping[str, object]] = {
            "a parameter. To choose it, list it under 'variables' instead": source.parameters,
            "a shock, which nobody chooses": source.shocks,
            "a trend, which nobody chooses": source.trends,
            "a definition. Choose the variables in it": source.definitions,
            "this agent's multiplier, which needs no choosing": self._agent.constraints,
        }
        for kind, names in kinds.items():
            if name in names:
                raise ModelError(f"{entry.place}: '{name}' cannot be chosen: it is {kind}.")
        if name not in source.variables:
            raise ModelError(
                f"{entry.place}: '{name}' is chosen, but is not listed under 'variables'. "
                f"{suggestion(name, source.variables)}"
            )
        leaf = self._terms.read(entry.expression, entry.place)
        assert isinstance(leaf, Leaf)
        return leaf

    def _date_of_choice(self, chosen: Leaf, used: list[int], place: Place) -> int:
        """The date under which the file writes what the agent sets today."""
        name, asked = chosen.name, chosen.shift or 0
        own = int(name in self._terms.source.predetermined)
        if self._discount and asked in (0, own):
            return own
        if used == [asked] and not (self._discount and asked > own):
            return asked
        if self._discount:
            raise ModelError(
                f"{place}: write plain {name} under 'choose'. If the problem has {name} and "
                f"{name}(+1) for a stock, list {name} under 'predetermined' too."
            )
        other = Leaf(name, next(shift for shift in used if shift != asked))
        shown = as_text(as_tree(other), [name])
        rents = f", or choose {shown} itself if it is rented" if used == [other.shift] else ""
        raise ModelError(
            f"{place}: the problem has {shown}, so the choice of {name} bears on another period, "
            f"but without a 'discount' the problem is static. Add 'discount: beta'{rents}."
        )

    def _discounted(self, slope: Term, periods: int) -> Term:
        """The Lagrangian's slope so many periods ahead, in today's units."""
        if not periods:
            return slope
        assert self._discount
        factor = multiply(*(later(self._discount, s) for s in range(*sorted((0, periods)))))
        return multiply(factor if periods > 0 else inverse(factor), later(slope, periods))

    def _check_constraint(self, piece: Term, constraint: Equation) -> None:
        slopes = self.gradient.of(piece)
        if not slopes:
            raise ModelError(
                f"{constraint.place}: this has none of the choices ({listing(self._chosen)}), so "
                "it constrains nothing. Move it to 'equations'."
            )
        # A planner's constraint looks ahead too, but not to one stock alone, and linearly.
        leads = [leaf for leaf in self._terms.dates(piece) if (leaf.shift or 0) > 0]
        stocks = [leaf for leaf in leads if leaf in slopes]
        if self._discount and len(stocks) == 1 and constraint.left != Name(name := stocks[0].name):
            is_linear = stocks[0] not in slopes[stocks[0]].leaves
            if is_linear and name not in self._terms.source.predetermined and leads == stocks:
                warn(
                    f"{constraint.place}: {name}(+1) is read as an expectation. If it is a stock "
                    f"that is chosen today, list {name} under 'predetermined', or write "
                    f"{name}(-1) and {name}."
                )


class NamingGradient(Gradient):
    """Writes y for a production function that a definition or a constraint calls y.

    A wide part without a name gets one, in `added`. Each of n conditions would otherwise hold all
    n choices, and the model would be dense.
    """

    def __init__(self, terms: ModelTerms, wanted: list[Leaf], agent: str, taken: set[str]) -> None:
        super().__init__(self._formula, wanted)
        self._terms, self._agent, self._taken = terms, agent, taken
        self._names: dict[Term, Term] = {}
        self.added: dict[Term, str] = {}

    def note_equal(self, left: Term, right: Term) -> None:
        if not self._looks_ahead(left, right):  # else the two are equal only in expectation
            for name, formula in ((left, right), (right, left)):
                if isinstance(name, Leaf) and name.name in self._terms.source.variables:
                    self._note(name, formula)

    def short(self, term: Term) -> Term:
        if term not in self._names and not isinstance(term, Leaf):
            if len(self.of_parts(term)) < _WIDE or self._looks_ahead(term):
                return term
            self.added[term] = _fresh(f"{self._agent}_aggregate", self._taken)
            self._names[term] = Leaf(self.added[term], 0)
        return self._names.get(term, term)

    def _formula(self, leaf: Leaf) -> Term | None:
        formula = self._terms.defined(leaf)
        if formula and len(self.wanted.intersection(self._terms.dates(formula))) < _WIDE:
            self._note(leaf, formula)
        return formula

    def _note(self, name: Term, formula: Term) -> None:
        weight, rest = split_weight(formula)
        name = divide(name, numeral(weight))
        if isinstance(rest, Monomial) or _is_ces(rest):
            self._names.setdefault(rest, name)
        moving = [b for b in powers_of(rest) if not self.wanted.isdisjoint(self._terms.dates(b))]
        if len(moving) == 1 and _is_ces(moving[0]) and powers_of(rest)[moving[0]] == ONE:
            self._names.setdefault(moving[0], divide(name, divide(rest, moving[0])))

    def _looks_ahead(self, *terms: Term) -> bool:
        known = self._terms.source.predetermined
        return any((leaf.shift or 0) > (leaf.name in known) for leaf in self._terms.dates(*terms))


def _is_ces(term: Term) -> bool:
    return isinstance(term, Applied) and term.function == "ces"


def _or_none(name: str, condition: Equation, weight: Expression | None) -> Equation:
    """While its `weight` is zero, the best amount of an input is the corner: price * x = 0."""
    if weight is None:
        return condition
    price, product = sorted((condition.left, condition.right), key=lambda s: name in names_in(s))
    amount = binary(Name(name), "^", binary(weight, "==", Number(0)))
    return Equation(
        binary(price, "*", amount), if_zero(weight, Number(0), product), condition.place
    )


def _zero_if(weight: Expression, guess: Entry) -> Entry:
    """A search keeps what stands under a power away from zero, unless it starts there."""
    if "Piecewise" in names_in(guess.expression):  # as in a saved model
        return guess
    return Entry(if_zero(weight, Number(0), guess.expression), guess.place)


def _multipliers(source: ModelSource) -> dict[str, Place]:
    kinds: dict[str, Mapping[str, object]] = {
        "a parameter": source.all_parameters(),
        "a shock": source.shocks,
        "a definition": source.definitions,
        "a trend": source.trends,
    }
    places: dict[str, Place] = {}
    for agent in source.agents.values():
        for name, constraint in agent.constraints.items():
            uses = [kind for kind, names in kinds.items() if name in names]
            uses += [f"the multiplier of {places[name].subject}"] if name in places else []
            if uses:
                raise ModelError(
                    f"{constraint.place}: a constraint's key names its multiplier, and '{name}' "
                    f"is {uses[0]} already. Give each multiplier a name of its own, with the "
                    "agent's index if it has one."
                )
            places[name] = constraint.place
    return {name: place for name, place in places.items() if name not in source.variables}


def _discount(entry: Entry, terms: ModelTerms) -> Term:
    """The factor from today to tomorrow, also where the file gives that from yesterday to today."""
    factor = terms.read(entry.expression, entry.place)
    if factor == ZERO:
        raise ModelError(f"{entry.place}: for a static problem, leave 'discount' out.")
    dates = terms.dates(factor)
    if isinstance(factor, Leaf) and factor.shift == 0:
        dates = _defining_dates(factor, terms) or dates
    is_ratio = any(leaf.shift == 0 and Leaf(leaf.name, -1) in dates for leaf in dates)
    if not is_ratio or any((leaf.shift or 0) > 0 for leaf in dates):
        return factor
    ahead = later(factor, 1)
    warn(
        f"{entry.place}: this compares today with yesterday, so the factor from today to tomorrow "
        f"is taken to be {as_text(as_tree(ahead), terms.timed)}. Write that to end this warning."
    )
    return ahead


def _defining_dates(factor: Leaf, terms: ModelTerms) -> list[Leaf]:
    """The other dated names in the equation that gives a variable, however that is arranged."""
    equations = terms.source.equations.values()
    users = [e for e in equations if factor.name in (*names_in(e.left), *names_in(e.right))]
    found = []
    for e in [e for e in users if e.left == Name(factor.name)] or users:
        dates = terms.dates(terms.read(e.left, e.place), terms.read(e.right, e.place))
        if [leaf for leaf in dates if leaf.name == factor.name] == [factor]:
            found.append([leaf for leaf in dates if leaf != factor])
    # An Euler equation such as 1 = M*R only uses it, and has no variable at two dates.
    return max(found, key=lambda dates: len(dates) - len({leaf.name for leaf in dates}), default=[])


def _sides(total: Term) -> tuple[Term, Term]:
    """Marginal cost and marginal benefit, with the shorter one, or that of today, on the left."""
    pairs = signed_parts(total)
    costs = add(*(scaled(part, -weight) for part, weight in pairs if weight < 0))
    benefits = add(*(scaled(part, weight) for part, weight in pairs if weight > 0))

    def rank(side: Term) -> tuple[bool, bool, int]:
        return not moves(side), any((leaf.shift or 0) > 0 for leaf in side.leaves), side.size

    left, right = sorted((costs, benefits), key=rank)
    return left, right


def _resting(term: Term, terms: ModelTerms) -> Term:
    """In the steady state, and without definitions, as a guess must be."""

    @cache
    def rule(part: Term) -> Term | None:
        if not isinstance(part, Leaf):
            return None
        if formula := terms.defined(part):
            return replaced(formula, rule)
        return ZERO if part.name in terms.source.shocks else Leaf(part.name)

    return replaced(term, rule)


def _fresh(wanted: str, taken: set[str]) -> str:
    taken.add(name := unused_name(wanted, taken))
    return name


def _within(place: Place, part: str) -> Place:
    return replace(place, subject=f"{place.subject}, {part}")
