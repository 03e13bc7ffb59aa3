"""Mechanical one-line edits to a script, made from its syntax tree (ESTree, as acorn prints it).

Only code inside functions is edited. The rest installs the polyfill, and is not its behaviour.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from random import Random

from common import Json

FUNCTIONS = {"FunctionDeclaration", "FunctionExpression", "ArrowFunctionExpression"}
CONDITIONALS = {"IfStatement", "ConditionalExpression", "WhileStatement", "DoWhileStatement", "ForStatement"}
DROPPABLE = {"ExpressionStatement", "ReturnStatement", "ThrowStatement", "BreakStatement", "ContinueStatement"}

# Each form evaluates the condition once, and nothing else that can be observed. Only a condition's truth is used.
SAME_CONDITION = {
    "comma": "(true && true, {})",
    "true and": "true && ({})",
    "double negation": "!!({})",
}
OTHER_CONDITION = {"condition negated": "!({})", "condition made false": "false"}
OTHER_OPERATORS = {
    "comparison changed": {"<": "<=", "<=": "<", ">": ">=", ">=": ">", "===": "!==", "!==": "===", "==": "!=", "!=": "=="},
    "equality changed": {"===": "==", "!==": "!=", "==": "===", "!=": "!=="},
    "arithmetic changed": {"+": "-", "-": "+", "*": "/", "/": "*"},
    "logic changed": {"&&": "||", "||": "&&"},
}


@dataclass(frozen=True)
class Edit:
    kind: str
    line: int
    old_line: str
    new_line: str
    # The whole script after the edit.
    source: str


class Script:
    def __init__(self, source: str, tree: Json) -> None:
        # The tree's offsets count UTF-16 code units.
        self.units = source.encode("utf-16-le")
        self.nodes = list(inside_functions(tree, False))

    def text(self, start: int, end: int) -> str:
        return self.units[2 * start : 2 * end].decode("utf-16-le")

    def replace(self, kind: str, start: int, end: int, new: str) -> Iterator[Edit]:
        """The edit, unless it spans lines, changes nothing, or would join the word before it."""
        before, old, after = self.text(0, start), self.text(start, end), self.text(end, len(self.units))
        if "\n" not in old and new != old and not (before[-1].isalnum() and new[0].isalnum()):
            left, right = before.rpartition("\n")[2], after.partition("\n")[0]
            lines = (left + old + right).strip(), (left + new + right).strip()
            yield Edit(kind, before.count("\n") + 1, *lines, before + new + after)

    def rewrite(self, kind: str, node: Json, form: str) -> Iterator[Edit]:
        """Puts `form` in the node's place, with the node's text for any `{}`."""
        yield from self.replace(kind, node["start"], node["end"], form.format(self.text(node["start"], node["end"])))

    def same_conditions(self) -> Iterator[Edit]:
        """Harmless edits that give the code other operations and branches."""
        # A parenthesis that starts a statement could continue the line before.
        statement_starts = {node["start"] for node in self.nodes if node["type"] == "ExpressionStatement"}
        for node in self.nodes:
            if node["type"] in CONDITIONALS and node["test"] and node["test"]["start"] not in statement_starts:
                for kind, form in SAME_CONDITION.items():
                    yield from self.rewrite(kind, node["test"], form)

    def same_code(self) -> Iterator[Edit]:
        """Harmless edits that only move the text."""
        for node in self.nodes:
            if node["type"] == "ReturnStatement" and node["argument"]:
                yield from self.rewrite("parentheses", node["argument"], "({})")
            if node["type"] in DROPPABLE:
                yield from self.rewrite("comment", node, "/* edited */ {}")

    def regressions(self) -> Iterator[Edit]:
        """Edits that may change behaviour. Only a test can show that one does."""
        for node in self.nodes:
            yield from self.regressions_at(node)

    def regressions_at(self, node: Json) -> Iterator[Edit]:
        if node["type"] in CONDITIONALS and node["test"]:
            for kind, form in OTHER_CONDITION.items():
                yield from self.rewrite(kind, node["test"], form)
        if node["type"] in DROPPABLE:
            yield from self.rewrite("statement dropped", node, ";")
        if node["type"] in ("BinaryExpression", "LogicalExpression"):
            yield from self.other_operators(node)
        if node["type"] == "Literal" and isinstance(node["value"], bool):
            yield from self.rewrite("boolean flipped", node, "false" if node["value"] else "true")
        elif node["type"] == "Literal" and isinstance(node["value"], int):
            for value in (node["value"] - 1, node["value"] + 1):
                yield from self.rewrite("constant off by one", node, f"({value})" if value < 0 else str(value))

    def other_operators(self, node: Json) -> Iterator[Edit]:
        start, end, operator = node["left"]["end"], node["right"]["start"], node["operator"]
        between = self.text(start, end)
        for kind, others in OTHER_OPERATORS.items():
            # A comment between the operands could hold the operator too.
            if operator in others and between.strip("() \t") == operator:
                left, _, right = between.partition(operator)
                yield from self.replace(kind, start, end, f"{left.rstrip()} {others[operator]} {right.lstrip()}")


def inside_functions(tree: object, is_inside: bool) -> Iterator[Json]:
    if isinstance(tree, list):
        for item in tree:
            yield from inside_functions(item, is_inside)
    elif isinstance(tree, dict) and "type" in tree:
        if is_inside:
            yield tree
        for child in tree.values():
            yield from inside_functions(child, is_inside or tree["type"] in FUNCTIONS)


def drawn(edits: Iterable[Edit], random: Random) -> list[Edit]:
    """Shuffles edits so that the kinds take turns. Otherwise the kind with most places would crowd out the others."""
    kinds: dict[str, list[Edit]] = {}
    for edit in edits:
        kinds.setdefault(edit.kind, []).append(edit)
    piles = [random.sample(pile, len(pile)) for pile in kinds.values()]
    random.shuffle(piles)
    return [edit for turn in zip_longest(*piles) for edit in turn if edit]
