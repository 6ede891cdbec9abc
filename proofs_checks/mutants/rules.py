"""The rules that make mutants of a module's syntax tree. Each applies wherever it can."""

import ast
import copy
from collections.abc import Iterator
from typing import Any

from attrs import frozen

_OPERATORS: dict[type[ast.AST], tuple[type[ast.AST], ...]] = {
    ast.Lt: (ast.LtE, ast.Gt),
    ast.LtE: (ast.Lt, ast.GtE),
    ast.Gt: (ast.GtE, ast.Lt),
    ast.GtE: (ast.Gt, ast.LtE),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.Mult: (ast.Div, ast.Add),
    ast.Div: (ast.Mult,),
    ast.FloorDiv: (ast.Mult,),
    ast.Mod: (ast.FloorDiv,),
    ast.Pow: (ast.Mult,),
    ast.LShift: (ast.RShift,),
    ast.RShift: (ast.LShift,),
    ast.BitOr: (ast.BitAnd,),
    ast.BitAnd: (ast.BitOr,),
    ast.And: (ast.Or,),
    ast.Or: (ast.And,),
}
_PAIRS = (("min", "max"), ("low", "high"), ("any", "all"), ("fast", "slow"))
_OPPOSITES = {word: pair[1 - side] for pair in _PAIRS for side, word in enumerate(pair)}
_NOT_RUN = ("annotation", "returns", "decorator_list", "bases")
_DROPPABLE = (ast.Expr, ast.Assign, ast.AugAssign, ast.Raise, ast.Break, ast.Continue, ast.Return)
_SEQUENCES = (ast.ListComp, ast.GeneratorExp, ast.List)


@frozen(eq=False)
class Edit:
    """One node of a syntax tree, and what a rule puts in its place.

    lines: those of the statement that holds it, or none if that runs on import.
    """

    rule: str
    old: Any
    new: ast.AST
    lines: range


def edits(module: ast.Module) -> Iterator[Edit]:
    """Every edit that a rule allows. Types, decorators and docstrings are left alone."""
    pending: list[tuple[ast.AST, str, range, bool]] = [(module, "", range(0), False)]
    while pending:
        node, field, lines, in_function = pending.pop()
        if field in _NOT_RUN or _is_inert(node):
            continue
        if in_function and isinstance(node, ast.stmt):
            body = getattr(node, "body", None)
            last = body[0].lineno - 1 if body else node.end_lineno or 0
            lines = range(node.lineno, max(node.lineno, last) + 1)
        for rule, new in _replacements(node, field, in_function):
            if ast.dump(new) != ast.dump(node):
                yield Edit(rule, node, new, lines)
        for name, value in ast.iter_fields(node):
            inside = in_function or (isinstance(node, ast.FunctionDef) and name == "body")
            children = value if isinstance(value, list) else [value]
            pending += [(u, name, lines, inside) for u in children if isinstance(u, ast.AST)]


def edited(module: ast.Module, edit: Edit) -> ast.Module:
    """A copy of the module with the edit in it."""
    return ast.fix_missing_locations(copy.deepcopy(module, {id(edit.old): edit.new}))


def _is_inert(node: ast.AST) -> bool:
    match node:
        case ast.Expr(value=ast.Constant()) | ast.AnnAssign(annotation=ast.Name(id="TypeAlias")):
            return True
    return False


def _replacements(node: Any, field: str, in_function: bool) -> Iterator[tuple[str, ast.AST]]:
    yield from _of_operators(node)
    yield from _of_words(node)
    yield from _of_orders(node)
    if field in ("test", "ifs"):
        yield "negated condition", ast.UnaryOp(ast.Not(), node)
    if in_function and isinstance(node, _DROPPABLE):
        yield "dropped statement", ast.Pass()
    if field == "iter" or (isinstance(node, _SEQUENCES) and _is_read(node)):
        for rule, cut in (("reversed sequence", "::-1"), ("truncated sequence", ":-1")):
            yield rule, _expression(f"[*({ast.unparse(node)})][{cut}]")
    if isinstance(node, ast.BinOp):
        yield "halved value", ast.BinOp(node, ast.Div(), ast.Constant(2))


def _of_operators(node: ast.AST) -> Iterator[tuple[str, ast.AST]]:
    match node:
        case ast.Compare(ops=ops):
            for at, op in enumerate(ops):
                for other in _OPERATORS[type(op)]:
                    yield "comparison", _with(node, ops=[*ops[:at], other(), *ops[at + 1 :]])
        case ast.BinOp(op=sign) | ast.AugAssign(op=sign):
            for other in _OPERATORS.get(type(sign), ()):
                yield "arithmetic", _with(node, op=other())
        case ast.BoolOp(op=connective):
            yield "and, or", _with(node, op=_OPERATORS[type(connective)][0]())
    match node:
        case ast.BinOp(left=left, right=right):
            yield from (("dropped operand", kept) for kept in (left, right))
        case ast.BoolOp(values=values):
            yield from (("dropped operand", kept) for kept in values)
        case ast.UnaryOp(operand=operand):
            yield "dropped sign", operand


def _of_words(node: ast.AST) -> Iterator[tuple[str, ast.AST]]:
    match node:
        case ast.Constant(value=bool(value)):
            yield "constant", ast.Constant(not value)
        case ast.Constant(value=int(value)):
            yield from (("constant", ast.Constant(value + step)) for step in (1, -1))
        case ast.Constant(value=float(value)):
            for other in (value * 2, value / 2) if value else (1.0,):
                yield "constant", ast.Constant(other)
        case ast.Constant(value=str(word)) if word in _OPPOSITES:
            yield "opposite", ast.Constant(_OPPOSITES[word])
        case ast.Name(id=word, ctx=ast.Load()) if word in _OPPOSITES:
            yield "opposite", _with(node, id=_OPPOSITES[word])
        case ast.Attribute(attr=word, ctx=ast.Load()) if word in _OPPOSITES:
            yield "opposite", _with(node, attr=_OPPOSITES[word])


def _of_orders(node: ast.AST) -> Iterator[tuple[str, ast.AST]]:
    match node:
        case ast.Call(args=args):
            for at in range(len(args) - 1):
                swapped = [*args[:at], args[at + 1], args[at], *args[at + 2 :]]
                yield "swapped arguments", _with(node, args=swapped)
        case ast.Tuple(elts=[first, *middle, last]):
            yield "swapped ends", _with(node, elts=[last, *middle, first])


def _is_read(node: ast.AST) -> bool:
    return not isinstance(getattr(node, "ctx", None), ast.Store)


def _expression(text: str) -> ast.AST:
    return ast.parse(text, mode="eval").body


def _with(node: ast.AST, **fields: object) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed
