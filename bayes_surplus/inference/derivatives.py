"""A factor's function, differentiated by SymPy and written out as a `Program`.

The function is called once with symbols. Its expression is cut into single operations, and the chain rule is
applied to them in reverse, as PyTensor does, so a gradient costs a small multiple of the value.

A factor with a residual r(x) and a precision w also has a normal approximation about the point, by Gauss and Newton.
With J the slope of r in the states, each row adds

    w · J Jᵀ to the states' precision, and −w · r · J to their linear term.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cache, reduce
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef

from bayes_surplus.inference.program import Output, Program, Step, Task
from bayes_surplus.inference.tables import Column
from bayes_surplus.plumbing import algebra
from bayes_surplus.plumbing.factors import Term, mapped

Expression = Any


class Where(sp.Function):
    @classmethod
    def eval(cls, condition: Expression, then: Expression, otherwise: Expression) -> Expression:
        if condition.is_number:
            return then if condition > 0 else otherwise
        return then if then == otherwise else None

    def fdiff(self, argindex: int = 1) -> Expression:
        return Where(self.args[0], int(argindex == 2), int(argindex == 3))


class Expm1(sp.Function):
    def fdiff(self, argindex: int = 1) -> Expression:
        return self + 1


class Held(sp.Function):
    """A value that scales a residual, and is not part of its slope."""

    def fdiff(self, argindex: int = 1) -> Expression:
        return sp.S.One


def _log(value: Expression) -> Expression:
    return sp.expand_log(sp.log(value), force=True)


def _box_cox(value: Expression, power: Expression) -> Expression:
    power = _interpreted(algebra.off_zero(power), False) if not power.is_number else power
    return value - 1 if power == 1 else Expm1(power * _log(value)) / power


_EXACT: dict[str, Callable[..., Expression]] = {
    "exp": sp.exp,
    "log": _log,
    "log_gamma": sp.loggamma,
    "where": Where,
    "minimum": lambda value, ceiling: Where(value - ceiling, ceiling, value),
    "floored": lambda value, floor: Where(value - floor, value, floor),
    "log_ratio": lambda value, expected: _log(value) - _log(expected),
    "box_cox": _box_cox,
}
# The transport map uses the residuals' slopes, so a corner in one would tear it. These forms have none, and stay
# finite where the expected value passes zero.
_SMOOTH = _EXACT | {
    "minimum": lambda a, b: (a + b - sp.sqrt((a - b) ** 2 + (0.3 * b) ** 2)) / 2,
    "floored": lambda value, floor: value,
    "log_ratio": lambda value, expected: (value - expected) / Held(value),
}


@cache
def _interpreted(expression: Expression, smooth: bool) -> Expression:
    if expression.is_Atom:
        return expression
    rule = (_SMOOTH if smooth else _EXACT)[expression.name] if isinstance(expression, AppliedUndef) else None
    return (rule or expression.func)(*(_interpreted(each, smooth) for each in expression.args))


class _Tape:
    """Single operations in the order in which they are worked out. None is worked out twice."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.steps: dict[Expression, sp.Symbol] = {}
        self.given: dict[Expression, sp.Symbol] = {}
        for column in (each for each in columns if each.scale):
            x, exp_x = _symbols(column)
            self.steps[sp.exp(x)] = exp_x
            self.given[sp.log(exp_x)] = x

    def add(self, expression: Expression) -> Expression:
        """The symbol or number that holds the value of `expression`."""
        if expression.is_number or expression.is_Atom:
            return expression
        step = expression.func(*map(self.add, expression.args))
        # A general power is slow, so it is built from roots, reciprocals and products where it can be.
        if step.is_Pow and step.exp.is_number:
            step = step.base ** sp.nsimplify(step.exp)
        if step.is_Pow and step.exp.is_Rational and step.exp.q == 2 and step.exp != sp.S.Half:
            step = self.add(sp.sqrt(step.base)) ** step.exp.p
        if step.is_Pow and step.exp.is_Integer and step.exp < -1:
            step = self.add(1 / step.base) ** -step.exp
        if step.is_Atom or step in self.given:
            return self.given.get(step, step)
        return self.steps.setdefault(step, sp.Symbol(f"v{len(self.steps)}"))

    def gradient(
        self, output: Expression, inputs: Sequence[sp.Symbol], hold: bool = False
    ) -> list[Expression]:
        """The slope of `output` in each of `inputs`. With `hold`, what is `Held` counts as constant."""
        output = self.add(output)
        moving = set(inputs)
        steps = []
        for step, symbol in self.steps.items():
            if step.free_symbols & moving and not (hold and isinstance(step, Held)):
                moving.add(symbol)
                steps.append((step, symbol))
        slopes: dict[Expression, Expression] = defaultdict(lambda: sp.S.Zero, {output: sp.S.One})
        for step, symbol in reversed(steps):
            if (slope := self.add(slopes[symbol])) != 0:
                for argument in sp.ordered(step.free_symbols & moving):
                    slopes[argument] += self.add(slope * self.add(step.diff(argument)))
        return [self.add(slopes[each]) for each in inputs]


def _symbols(column: Column) -> tuple[sp.Symbol, sp.Symbol]:
    """An unknown's coordinate, and the exponential of that, which the sampler has at hand."""
    return sp.Symbol(f"x{column.number}", real=True), sp.Symbol(f"e{column.number}", positive=True)


def _symbolic(value: Any) -> Any:
    """What the factor's function is given for an input."""
    if not isinstance(value, Column):
        return value
    if not value.scale:
        return sp.Symbol(f"d{value.number}")
    x, exp_x = _symbols(value)
    return {"log": exp_x, "logit": exp_x / (1 + exp_x), "plain": x}[value.scale]


class _Cell(NamedTuple):
    """Where a row reads or adds in an array. See `Output`."""

    array: str
    column: int = 0
    shared: bool = False


def program_of(
    function: Callable[..., Term], pattern: Mapping[str, Any], columns: Sequence[Column]
) -> Program:
    """`pattern` is the function's inputs, with `columns` in place of the numbers."""
    term = function(**mapped(pattern, _symbolic))
    unknowns = [each for each in columns if each.scale]
    writer = _Writer(columns)

    tape = _Tape(columns)
    density = tape.add(_interpreted(sp.sympify(term.log_density), False))
    sums = {_Cell("total", shared=True): density, **_gradient(tape, density, unknowns)}
    writer.write(Task.DENSITY, tape, sums)

    pairs: list[tuple[int, int]] = []
    if term.residual is not None:
        tape = _Tape(columns)
        pairs, sums = _gauss_newton(tape, term, unknowns)
        writer.write(Task.LINEARISE, tape, sums)
        # On the way back, the same cells hold the gradient in themselves.
        weighted = sum(writer.symbol_for(cell) * value for cell, value in sums.items())
        writer.write(Task.LINEARISE_BACK, tape, _gradient(tape, sp.sympify(weighted), unknowns))
    return Program(writer.steps, writer.outputs, pairs, len(unknowns) + len(pairs), writer.data_columns + 1)


def _gradient(tape: _Tape, output: Expression, unknowns: Sequence[Column]) -> dict[_Cell, Expression]:
    slopes = tape.gradient(output, [_symbols(each)[0] for each in unknowns])
    return {
        _Cell("gradient", each.number, each.shared): slope
        for each, slope in zip(unknowns, slopes, strict=True)
    }


def _gauss_newton(
    tape: _Tape, term: Term, unknowns: Sequence[Column]
) -> tuple[list[tuple[int, int]], dict[_Cell, Expression]]:
    """`Program.pairs`, and what a row adds to the field."""
    residual = tape.add(_interpreted(sp.sympify(term.residual), True))
    precision = tape.add(_interpreted(sp.sympify(term.precision), True))
    states = [each for each in unknowns if each.is_state]
    found = tape.gradient(residual, [_symbols(each)[0] for each in states], hold=True)
    slopes = {each.number: slope for each, slope in zip(states, found, strict=True) if slope != 0}
    weighted = {column: tape.add(precision * slope) for column, slope in slopes.items()}
    pairs = list(combinations_with_replacement(slopes, 2))

    sums = {_Cell("linear", column): tape.add(-weighted[column] * residual) for column in slopes}
    for column, (first, second) in enumerate(pairs, start=len(unknowns)):
        sums[_Cell("precision", column)] = tape.add(weighted[first] * slopes[second])
    return pairs, sums


_OPERATIONS = {sp.exp: "exp", sp.log: "log", sp.loggamma: "log_gamma", Expm1: "expm1", Where: "where"}


class _Writer:
    """Turns tapes into the steps of one program. What follows from the data alone goes to `Task.PREPARE`."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.steps: list[Step] = []
        self.outputs: list[list[Output]] = [[] for _ in Task]
        self.data_columns = sum(not each.scale for each in columns)
        self._positions: dict[Step, int] = {}
        self._constant: set[int] = set()
        self._prepared: dict[int, int] = {}
        self._reads: dict[sp.Symbol, Step] = {}
        for column in columns:
            if column.scale:
                x, exp_x = _symbols(column)
                self._reads[x] = Step("point", column=column.number, shared=column.shared)
                self._reads[exp_x] = Step("exp_point", column=column.number, shared=column.shared)
            else:
                self._reads[_symbolic(column)] = Step("data", column=column.number, shared=column.shared)

    def symbol_for(self, cell: _Cell) -> sp.Symbol:
        symbol = sp.Symbol(f"{cell.array}{cell.column}")
        self._reads[symbol] = Step(cell.array, column=cell.column, shared=cell.shared)
        return symbol

    def write(self, task: Task, tape: _Tape, sums: Mapping[_Cell, Expression]) -> None:
        known = {symbol: self._position(step) for symbol, step in self._reads.items()}
        for expression, symbol in tape.steps.items():
            if symbol not in known:
                known[symbol] = self._of(expression, known)
        for cell, value in sums.items():
            if value != 0:
                self.outputs[task].append(Output(self._looked_up(self._of(value, known)), *cell))

    def _of(self, expression: Expression, known: Mapping[sp.Symbol, int]) -> int:
        """The position of the step that holds `expression`."""
        if expression.is_number:
            return self._number(float(expression))
        if expression.is_Symbol:
            return known[expression]
        if expression.is_Pow:
            return self._power(self._of(expression.base, known), expression.exp, known)
        operands = [self._of(each, known) for each in expression.args]
        if expression.is_Add or expression.is_Mul:
            # Constants first, and then what the rows share, so that those parts are worked out less often.
            operands.sort(key=lambda each: (not self.steps[each].shared, each not in self._constant))
            return self._chained("add" if expression.is_Add else "multiply", operands)
        if isinstance(expression, Held):
            return operands[0]
        return self._applied(_OPERATIONS[expression.func], *operands)

    def _power(self, base: int, exponent: Expression, known: Mapping[sp.Symbol, int]) -> int:
        if exponent.is_number and exponent < 0:
            return self._applied("divide", self._number(1.0), self._power(base, -exponent, known))
        if exponent.is_Integer:
            return self._chained("multiply", [base] * int(exponent))
        if exponent == sp.S.Half:
            return self._applied("sqrt", base)
        logarithm = self._applied("multiply", self._of(exponent, known), self._applied("log", base))
        return self._applied("exp", logarithm)

    def _number(self, value: float) -> int:
        return self._position(Step("number", number=value))

    def _chained(self, operation: str, operands: Sequence[int]) -> int:
        return reduce(lambda first, second: self._applied(operation, first, second), operands)

    def _applied(self, operation: str, *operands: int) -> int:
        if not self._constant.issuperset(operands):
            operands = tuple(map(self._looked_up, operands))
        shared = all(self.steps[each].shared for each in operands)
        return self._position(Step(operation, operands, shared=shared))

    def _looked_up(self, position: int) -> int:
        """For a step that follows from the data alone, one that reads it from a prepared column."""
        step = self.steps[position]
        if position not in self._constant or not step.operands:
            return position
        if position not in self._prepared:
            self.outputs[Task.PREPARE].append(Output(position, "data", self.data_columns))
            self._prepared[position] = self._position(
                Step("data", column=self.data_columns, shared=step.shared)
            )
            self.data_columns += 1
        return self._prepared[position]

    def _position(self, step: Step) -> int:
        if step not in self._positions:
            self._positions[step] = len(self.steps)
            self.steps.append(step)
            if step.operation in ("number", "data") or (
                step.operands and self._constant.issuperset(step.operands)
            ):
                self._constant.add(self._positions[step])
        return self._positions[step]
