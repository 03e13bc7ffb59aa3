"""Draws the mutants for mutants.py. polyjury has no part in it: only a fixed seed and the code that a built-in calls decide."""

import re
from collections.abc import Iterator
from itertools import zip_longest
from random import Random

from common import Json
from edits import CONDITIONALS, DROPPABLE, FUNCTIONS, Edit, Script

# One character of a string literal's text, or of a regular expression.
CHARACTER = re.compile(r"\\u\{\w+\}|\\u\w{4}|\\x\w{2}|\\.|.")
CHARACTER_CLASS = re.compile(r"(?<!\\)\[\^?((?:\\.|[^\]\\])+)\]")


def nodes_in(tree: object, enters_functions: bool) -> Iterator[Json]:
    if isinstance(tree, list):
        for item in tree:
            yield from nodes_in(item, enters_functions)
    elif isinstance(tree, dict) and "type" in tree and (enters_functions or tree["type"] not in FUNCTIONS):
        yield tree
        yield from nodes_in(list(tree.values()), enters_functions)


def data_in(declaration: Json) -> list[Json]:
    """The nodes of a variable's initial value. A bundled module counts as one if it has neither functions nor calls."""
    inner = [node for node in nodes_in(declaration["init"], True) if node["type"] in FUNCTIONS]
    body = list(nodes_in(inner[0]["body"], True)) if len(inner) == 1 and declaration["id"]["name"].startswith("require_") else []
    is_data = not any(node["type"] == "CallExpression" for node in body)
    return [*nodes_in(declaration["init"], False), *body * is_data]


def places(script: Script, tree: Json, called: set[int]) -> list[Json]:
    """The nodes of the functions that end at those offsets, and the literals of the variables that they use."""
    functions = [node for node in nodes_in(tree, True) if node["type"] in FUNCTIONS]
    variables: dict[str, list[tuple[Json, Json]]] = {}
    for scope, body in [(tree, tree), *((function, function["body"]) for function in functions)]:
        for node in nodes_in(body, False):
            if node["type"] == "VariableDeclarator" and node["init"] and node["id"]["type"] == "Identifier":
                variables.setdefault(node["id"]["name"], []).append((scope, node))
    code = [node for function in functions if function["end"] in called for node in nodes_in(function["body"], False)]
    unread, data, seen = list(code), [], set()
    while unread:
        use = unread.pop()
        for scope, declaration in variables.get(use["name"], []) if use["type"] == "Identifier" else []:
            if scope["start"] <= use["start"] < scope["end"] and declaration["start"] not in seen:
                seen.add(declaration["start"])
                unread += (own := data_in(declaration))
                data += [node for node in own if node["type"] == "Literal"]

    def is_free(node: Json) -> bool:
        """Whether no edit in it can matter: a message, an assertion about es-abstract's own callers, `void 0`, a directive or the bundler's text."""
        text = script.text(node["start"], node["end"])
        is_assertion = node["type"] == "IfStatement" and "Assertion failed" in text and text.count("\n") <= 2
        is_message = node["type"] == "NewExpression" and "Error" in text.partition("(")[0]
        return is_assertion or is_message or text == "void 0" or "directive" in node or text == '"use strict"' or text.startswith('"node_modules/')

    free = {id(inner) for node in code + data if is_free(node) for inner in nodes_in(node, True)}
    return sorted({id(node): node for node in code + data if id(node) not in free}.values(), key=lambda node: (node["start"], node["end"]))


def sort_of(node: Json) -> str | None:
    if node["type"] != "Literal":
        sorts = {"condition": CONDITIONALS, "statement": DROPPABLE, "operator": {"BinaryExpression", "LogicalExpression"}}
        return next((sort for sort, types in sorts.items() if node["type"] in types), None)
    return "class" if "regex" in node else "text" if isinstance(node["value"], str) else "constant"


def other_characters(script: Script, kind: str, node: Json, span: tuple[int, int]) -> Iterator[Edit]:
    """Each character in that span of a literal's text is dropped, or gives way to the next one."""
    raw = node["raw"]
    for found in CHARACTER.finditer(raw, *span):
        following = chr(ord(found[0][-1]) + 1)
        is_plain = following.isalnum() and (len(found[0]) == 1 or (len(found[0]) > 2 and following in "123456789abcdefABCDEF"))
        for new in ["", *[found[0][:-1] + following] * is_plain]:
            yield from script.replace(kind, node["start"], node["end"], raw[: found.start()] + new + raw[found.end() :])


def edits_at(script: Script, node: Json) -> Iterator[Edit]:
    if sort_of(node) == "class":
        for found in CHARACTER_CLASS.finditer(node["raw"]):
            yield from other_characters(script, "character class changed", node, found.span(1))
    elif sort_of(node) == "text":
        yield from other_characters(script, "string or table changed", node, (1, len(node["raw"]) - 1))
    elif sort_of(node) == "constant" and isinstance(node["value"], float):
        for factor in (0.5, 1.001, 2):
            yield from script.rewrite("constant scaled", node, repr(node["value"] * factor))
    else:
        # Both equalities say the same of what `typeof` gives.
        is_of_type = node.get("left", {}).get("operator") == "typeof"
        yield from (edit for edit in script.regressions_at(node) if not (is_of_type and edit.kind == "equality changed"))


def mutants(script: Script, nodes: list[Json], random: Random) -> Iterator[Edit]:
    """One edit for each place. The sorts of place take turns, since the commonest would crowd out the others."""
    sorts: dict[str, list[Json]] = {}
    for node in nodes:
        if sort := sort_of(node):
            sorts.setdefault(sort, []).append(node)
    shuffled = [random.sample(own, len(own)) for own in sorts.values()]
    random.shuffle(shuffled)
    for turn in zip_longest(*shuffled):
        for node in filter(None, turn):
            if edits := list(edits_at(script, node)):
                yield random.choice(edits)
