"""A study's evidence, as formulas whose values say how well a sample agrees with it."""

import ast
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from pfail.arrays import Floats, Shape
from pfail.errors import InputError, located, suggestion
from pfail.parsing.expressions.formulas import Formulas
from pfail.parsing.expressions.syntax import names_in, parse, refuse_percentages, too_deep
from pfail.study.decision_schema import EvidenceKeys

# Each is below 0 where the comparison is true. The tiny number lets a tie count.
_MARGINS: dict[type[ast.cmpop], str] = {
    ast.Lt: "({}) - ({})",
    ast.LtE: "({}) - ({}) - 1e-300",
    ast.Gt: "({1}) - ({0})",
    ast.GtE: "({1}) - ({0}) - 1e-300",
    ast.Eq: "abs(({}) - ({})) - 1e-300",
    ast.NotEq: "-abs(({}) - ({}))",
}
_PAIRS = ((ast.Lt, ast.GtE), (ast.Gt, ast.LtE), (ast.Eq, ast.NotEq))
_OPPOSITES: dict[type[ast.cmpop], type[ast.cmpop]] = dict(_PAIRS) | {b: a for a, b in _PAIRS}


@dataclass(frozen=True)
class Observation:
    """One table of evidence.

    If it is `measured`, the `formulas` give each reading's residual in standard deviations.
    Otherwise it holds where all their entries are below 0. They read the `names`, of which some
    are the model's `outputs`.
    """

    name: str
    keys: EvidenceKeys
    formulas: tuple[str, ...]
    names: tuple[str, ...]
    outputs: tuple[str, ...]

    @property
    def measured(self) -> bool:
        return self.keys.measured is not None

    def compiled(
        self,
        variables: Mapping[str, Shape],
        outputs: Mapping[str, Shape],
        constants: Mapping[str, Floats],
    ) -> list[Formulas]:
        """For variables and outputs of these shapes. Each has one value."""
        # If an output is unknown, the message may suggest any of them.
        known = outputs.keys() >= set(self.outputs)
        shapes = {
            **variables,
            **{n: s for n, s in outputs.items() if n in self.outputs or not known},
        }
        key, place = "measured" if self.measured else "holds", f"evidence.{self.name}"
        return [Formulas.independent({key: one}, shapes, constants, place) for one in self.formulas]


def observations_of(
    tables: Mapping[str, EvidenceKeys],
    variables: Mapping[str, Shape],
    constants: Mapping[str, Floats],
) -> tuple[Observation, ...]:
    """Checks all that needs no shapes of the outputs."""
    sizes = {n: shape.width for n, shape in variables.items()}
    sizes |= {n: value.size for n, value in constants.items()}
    return tuple(_observation(name, keys, sizes, constants) for name, keys in tables.items())


def _observation(
    name: str, keys: EvidenceKeys, inputs: Mapping[str, int], constants: Collection[str]
) -> Observation:
    for fixed, value in keys.at.items():
        with located(f"evidence.{name}.at"):
            if fixed not in inputs:
                hint = suggestion(fixed, inputs)
                raise InputError(f"there is no constant or variable '{fixed}'. {hint}")
            if isinstance(value, list) and len(value) != inputs[fixed]:
                raise InputError(f"'{fixed}' has {inputs[fixed]} entries, not {len(value)}.")
    with located(f"evidence.{name}.{'holds' if keys.measured is None else 'measured'}"):
        refuse_percentages(text := keys.measured or keys.holds or "")
        tree = parse(text, inputs)
        names = tuple(n for n in dict.fromkeys(names_in(tree)) if n != "pi" or n in inputs)
        if all(n in constants or n in keys.at for n in names):
            raise InputError(f"{text!r:.80} reads nothing that is uncertain, so it tells nothing.")
        try:
            if keys.measured is None:
                formulas = tuple(_all_of(tree, negated=False))
            elif isinstance(tree, ast.Compare | ast.BoolOp):
                raise InputError(f"{text!r:.80} is a comparison. Write it as holds, without value.")
            else:
                formulas = (f"(({ast.unparse(tree)}) - ({keys.value})) / ({keys.std})",)
        except RecursionError:
            raise too_deep() from None
    return Observation(name, keys, formulas, names, tuple(n for n in names if n not in inputs))


def _all_of(node: ast.expr, *, negated: bool) -> Iterator[str]:
    """Margins that are all below 0 just where the condition is true, or if `negated`, false."""
    match node:
        case ast.UnaryOp(op=ast.Not(), operand=inner):
            yield from _all_of(inner, negated=not negated)
            return
        case ast.Compare(left=left, ops=tests, comparators=others) if all(
            type(test) in _MARGINS for test in tests
        ):
            kinds = (_OPPOSITES[type(test)] if negated else type(test) for test in tests)
            sides = pairwise(map(ast.unparse, (left, *others)))
            members = [[_MARGINS[k].format(*pair)] for k, pair in zip(kinds, sides, strict=True)]
            both = True
        case ast.BoolOp(op=joint, values=operands):
            members = [list(_all_of(one, negated=negated)) for one in operands]
            both = isinstance(joint, ast.And)
        case ast.BinOp(left=left, op=ast.BitAnd() | ast.BitOr() as bitwise, right=right):
            members = [list(_all_of(one, negated=negated)) for one in (left, right)]
            both = isinstance(bitwise, ast.BitAnd)
        case ast.Tuple():
            raise InputError("a comma cannot stand here. Decimals take a point; join with and.")
        case _:
            text = ast.unparse(node)
            raise InputError(f"{text!r:.80} is no comparison. Write one, such as {text:.60} > 0.")
    if both != negated:
        yield from (margin for member in members for margin in member)
    else:
        yield _joined("minimum", [_joined("maximum", member) for member in members])


def _joined(function: str, margins: list[str]) -> str:
    return f"{function}({', '.join(margins)})" if margins[1:] else margins[0]
