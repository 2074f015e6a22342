"""A factor's function, differentiated by SymPy and written out as Python loops for Numba.

The function is called once with symbols. Its expression is cut into single operations, and the chain rule is
applied to them in reverse, so a gradient costs a small multiple of the value.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.pycode import PythonCodePrinter

from bayes_surplus.inference.columns import Column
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
# The whitening uses the residuals' slopes, so a corner in one would tear it. These forms have none, and stay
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


class _Program:
    """Single operations in the order in which they are worked out. None is worked out twice."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.steps: dict[Expression, sp.Symbol] = {}
        self.given: dict[Expression, sp.Symbol] = {}
        for column in (each for each in columns if each.scale):
            x, grown = _symbols(column)
            self.steps[sp.exp(x)], self.given[sp.log(grown)] = grown, x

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
        output, moving = self.add(output), set(inputs)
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

    def lines(self, outputs: Iterable[Expression]) -> tuple[list[str], set[str]]:
        """The assignments that `outputs` need, and the names that those read."""
        needed, lines = {symbol for each in outputs for symbol in each.free_symbols}, []
        for step, symbol in reversed(self.steps.items()):
            if symbol in needed and symbol.name.startswith("v"):
                lines.append(f"{symbol} = {_code(step)}")
                needed |= step.free_symbols
        return lines[::-1], {symbol.name for symbol in needed}


class _Printer(PythonCodePrinter):
    def _print_Where(self, step: Expression) -> str:
        return "where({}, {}, {})".format(*map(self._print, step.args))

    def _print_Expm1(self, step: Expression) -> str:
        return f"math.expm1({self._print(step.args[0])})"

    def _print_Held(self, step: Expression) -> str:
        return self._print(step.args[0])

    def _print_Pow(self, step: Expression, rational: bool = False) -> str:
        if step.exp.is_Integer and step.exp > 1:
            return "*".join([self._print(step.base)] * int(step.exp))
        return super()._print_Pow(step)

    def _print_Float(self, number: Expression) -> str:
        return repr(float(number))

    _print_Integer = _print_Rational = _print_Half = _print_Zero = _print_Float


def _code(expression: Expression) -> str:
    return _Printer().doprint(expression)


def _symbols(column: Column) -> tuple[sp.Symbol, sp.Symbol]:
    """An unknown's coordinate, and the exponential of that, which the sampler has at hand."""
    return sp.Symbol(f"x{column.number}", real=True), sp.Symbol(f"e{column.number}", positive=True)


def _symbolic(value: Any) -> Any:
    if not isinstance(value, Column):
        return value
    x, grown = _symbols(value)
    return {"log": grown, "logit": grown / (1 + grown), "plain": x, "": sp.Symbol(f"d{value.number}")}[
        value.scale
    ]


def source(function: Callable[..., Term], inputs: Mapping[str, Any], columns: Sequence[Column]) -> str:
    """A module with the loops that `kernels.Kernels` describes. `inputs` hold `columns` in place of numbers."""
    term = function(**mapped(inputs, _symbolic))
    unknowns = [each for each in columns if each.scale]
    coordinates = [_symbols(each)[0] for each in unknowns]

    def loop(name: str, total: Expression, sums: Mapping[str, Expression], reads: Sequence[str] = ()) -> str:
        return _loop(name, program, columns, total, sums, reads)

    def gradient(output: Expression) -> dict[str, Expression]:
        slopes = zip(unknowns, program.gradient(output, coordinates), strict=True)
        return {
            f"g{each.number}" if each.shared else f"gradient[p{each.number}]": slope for each, slope in slopes
        }

    program = _Program(columns)
    density = program.add(_interpreted(sp.sympify(term.log_density), False))
    parts, slopes = [loop("density", density, gradient(density))], {}
    if term.residual is not None:
        program, states = _Program(columns), [each for each in unknowns if each.is_state]
        residual, precision = (program.add(_interpreted(sp.sympify(each), True)) for each in term[1:])
        found = program.gradient(residual, [_symbols(each)[0] for each in states], hold=True)
        slopes = {each.number: slope for each, slope in zip(states, found, strict=True) if slope != 0}
    if slopes:
        # Gauss-Newton: a row adds −precision·slope·residual to the pull, and precision·slope·slope to the band.
        sums = {}
        for i, slope in slopes.items():
            weighted = program.add(precision * slope)
            sums[f"system[p{i} * width]"] = program.add(-weighted * residual)
            for j in (j for j in slopes if j >= i):
                sums[f"system[band(p{i}, p{j}, width)]"] = program.add(weighted * slopes[j])
        weighed = sum(sp.Symbol(f"w{k}") * value for k, value in enumerate(sums.values()))
        reads = [f"w{k} = {place}" for k, place in enumerate(sums)]
        parts += [
            loop("linearise", sp.S.Zero, sums),
            loop("linearise_back", sp.S.Zero, gradient(weighed), reads),
        ]
    header = "import math\n\nfrom bayes_surplus.inference.native import band, where\n\n"
    return f"{header}JOINED = {list(slopes)}\n\n\n" + "\n\n".join(parts)


def _loop(
    name: str,
    program: _Program,
    columns: Sequence[Column],
    total: Expression,
    sums: Mapping[str, Expression],
    reads: Sequence[str],
) -> str:
    """A function that, for each row, does the `reads` and adds each of `sums` to its place."""
    sums = {place: value for place, value in {"total": total, **sums}.items() if value != 0}
    lines, needed = program.lines(sums.values())
    count = {kind: sum(bool(each.scale) == kind for each in columns) for kind in (True, False)}
    before, inside, after = ["total = 0.0"], list[str](), list[str]()
    for column in columns:
        i, loads = column.number, before if column.shared else inside
        cell = f"{i}" if column.shared else f"row * {count[bool(column.scale)]} + {i}"
        wanted = (
            {f"x{i}": f"point[p{i}]", f"e{i}": f"grown[p{i}]"} if column.scale else {f"d{i}": f"data[{cell}]"}
        )
        loads += [f"p{i} = places[{cell}]"] * bool(column.scale)
        loads += [f"{symbol} = {place}" for symbol, place in wanted.items() if symbol in needed]
        if column.scale and f"g{i}" in sums:
            before.append(f"g{i} = 0.0")
            after.append(f"gradient[p{i}] += g{i}")
    inside += [*reads, *lines, *(f"{place} += {_code(value)}" for place, value in sums.items())]
    body = [*before, "for row in range(rows):", *(f"    {line}" for line in inside), *after, "return total"]
    signature = "rows, places, data, point, grown, gradient, system, width"
    return f"def {name}({signature}):\n" + "".join(f"    {line}\n" for line in body)
