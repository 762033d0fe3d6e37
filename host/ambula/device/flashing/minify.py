"""Minifies a module for CircuitPython, to save heap.

CircuitPython compiles the source on the board, and interns every name for good, even those of constants,
locals and types. A .mpy would avoid that, but MicroPython's `mpy-cross` cannot write CircuitPython's format.
"""

import ast

_NOTE = "# Shortened by `ambula flash`. The project has the source.\n"


def minified(source: bytes) -> bytes:
    tree = _Minifier().visit(ast.parse(source))
    for node in ast.walk(tree):
        if isinstance(getattr(node, "body", None), list) and not node.body:  # type: ignore[attr-defined]
            node.body = [ast.Pass()]  # type: ignore[attr-defined]
    return (_NOTE + ast.unparse(ast.fix_missing_locations(tree)) + "\n").encode()


class _Minifier(ast.NodeTransformer):
    def __init__(self) -> None:
        self._constants: dict[str, ast.expr] = {}

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if ast.unparse(node.test) == "TYPE_CHECKING" else node

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        """A constant on its own is a docstring."""
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST | None:
        return self.generic_visit(ast.Assign([node.target], node.value)) if node.value else None

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        """Inlines private constants, as the board's compiler would do."""
        self.generic_visit(node)
        match node:
            case ast.Assign([ast.Name("TYPE_CHECKING")]):
                return None
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [value])) if name.startswith("_"):
                self._constants[name] = value
                return None
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return self._constants.get(node.id, node)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        return ast.arg(node.arg)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        self.generic_visit(node)
        _rename_locals(node)
        return node


def _rename_locals(function: ast.FunctionDef) -> None:
    """Renames locals to _0, _1 and so on. Functions with nested scopes or imports are left alone."""
    parts = [part for statement in function.body for part in ast.walk(statement)]
    binders = ast.FunctionDef | ast.Lambda | ast.ClassDef | ast.comprehension | ast.Global | ast.alias
    if any(isinstance(part, binders) for part in parts):
        return
    kept = {part.arg for part in ast.walk(function.args) if isinstance(part, ast.arg)}
    kept |= {part.name for part in parts if isinstance(part, ast.ExceptHandler) and part.name}
    names = [part for part in parts if isinstance(part, ast.Name)]
    own = dict.fromkeys(name.id for name in names if isinstance(name.ctx, ast.Store) and name.id not in kept)
    numbers = {name: f"_{number}" for number, name in enumerate(own)}
    for name in names:
        name.id = numbers.get(name.id, name.id)
