"""Reading the text of a formula, by recursive descent. Nothing in it is ever run as code.

comparison = sum ("<=" | ">=" | "<" | ">" | "==") sum
sum        = product (("+" | "-") product)*
product    = factor (("*" | "/") factor)*
factor     = ("+" | "-") factor | atom ("**" factor)?
atom       = number | name | function "(" sum ("," sum)* ")" | "(" sum ")"
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, NoReturn

import numpy as np

from fewruns.base.checks import brief
from fewruns.base.errors import OptionError
from fewruns.problem.formula_tree import OF_ONE, OF_SEVERAL, Call, Chain, Node, evaluate

LONGEST, DEEPEST, LARGEST_POWER = 50_000, 32, 100
COMPARISONS = ("<=", ">=", "<", ">", "==")

_DIGITS = "[0-9]+(?:_[0-9]+)*"
# Python's \w leaves out accents that stand alone, and the vowel signs of Indian and Thai scripts.
_NAME = r"[^\W\d][\w\u0300-\u036f\u0900-\u0e7f]*"
PLAIN_NAME = re.compile(rf"{_NAME}(?:\[[0-9]+\])?")
_TOKEN = re.compile(
    rf"(?P<number>(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{PLAIN_NAME.pattern})"
    r"|(?P<quoted>`(?:[^`]|``)+`)"
    r"|(?P<symbol>\*\*|[<>=!]=|=[<>]|&&|\|\||\S)"
)
_ONE_EACH = "give each comparison as a constraint of its own"
_ADVICE = {
    "^": "write ** for a power",
    "=": "write == for an equality, or <= or >= for a limit",
    "!=": "compare with <=, >=, <, > or ==",
    "`": "a name in backticks needs one at each end",
    ",": "a number has a decimal point and no commas, and each formula is a string of its own",
    **dict.fromkeys(("=<", "≤"), "write <="),
    **dict.fromkeys(("=>", "≥"), "write >="),
    **dict.fromkeys("×·", "write * for a product"),
    **dict.fromkeys("−–", "write - for a minus"),
    **dict.fromkeys("'\"", "a formula holds no text, and a name is quoted with `backticks`"),
    **dict.fromkeys(("and", "&", "&&"), _ONE_EACH),
    **dict.fromkeys(("or", "|", "||"), "for either of a <= 1 and b <= 2, write min(a-1, b-2) <= 0"),
}


class Token(NamedTuple):
    kind: str
    text: str
    start: int


def backticked(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


class Parser:
    """Reads one text from left to right."""

    def __init__(self, text: str) -> None:
        if not isinstance(text, str):
            raise OptionError(f"a formula must be a string, got {brief(text)}")
        if len(text) > LONGEST:
            raise OptionError(f"a formula has at most {LONGEST:,} characters, got {len(text):,}")
        self._text = text
        self._tokens = _tokens(text)
        self._next = next(self._tokens)
        self._depth = 0
        self._operand_start = 0  # of the last name or number, for advice on backticks

    def formula(self) -> Node:
        tree = self._sum()
        self._finish("a comparison cannot stand here; it belongs among the constraints")
        return tree

    def comparison(self) -> tuple[Node, Token, Node]:
        left = self._sum()
        if self._next.kind == "end":
            self._refuse("a constraint needs <=, >=, <, > or ==, as in 'wait <= 10'")
        if self._next.text not in COMPARISONS:
            self._unexpected()
        relation, right = self._take(), self._sum()
        self._finish(f"{_ONE_EACH}, as in ['1 <= a', 'a <= 3']")
        return left, relation, right

    def _finish(self, on_comparison: str) -> None:
        if self._next.text in COMPARISONS:
            self._refuse(on_comparison)
        if self._next.kind != "end":
            self._unexpected()

    def _sum(self) -> Node:
        return self._chain(("+", "-"), self._product)

    def _product(self) -> Node:
        return self._chain(("*", "/"), self._factor)

    def _chain(self, symbols: tuple[str, ...], operand: Callable[[], Node]) -> Node:
        start, first, rest = self._next, operand(), []
        while self._next.text in symbols:
            symbol, after = self._take().text, self._next
            rest.append((symbol, operand()))
            if symbol == "/" and isinstance(rest[-1][1], float) and rest[-1][1] == 0:
                self._refuse("this divides by zero", after)
        if not rest:
            return first
        return self._folded(Chain(first, tuple(rest)), [first, *(o for _, o in rest)], start)

    def _factor(self) -> Node:
        if self._depth > DEEPEST:
            self._refuse(f"brackets, signs and powers nest at most {DEEPEST} deep")
        self._depth += 1
        node = self._signed() if self._next.text in ("+", "-") else self._power()
        self._depth -= 1
        return node

    def _signed(self) -> Node:
        sign, node = self._take(), self._factor()
        if sign.text == "+":
            return node
        return self._folded(Chain(np.float64(-1), (("*", node),)), [node], sign)

    def _power(self) -> Node:
        start, base = self._next, self._atom()
        if self._next.text != "**":
            return base
        symbol, exponent = self._take(), self._factor()
        if isinstance(exponent, float) and abs(exponent) > LARGEST_POWER:
            self._refuse(f"a power is at most {LARGEST_POWER} in size, got {exponent:g}", symbol)
        return self._folded(Chain(base, (("**", exponent),)), [base, exponent], start)

    def _atom(self) -> Node:
        if self._next.text == "(":
            opening, node = self._take(), self._sum()
            self._close(opening)
            return node
        self._operand_start = self._next.start
        if self._next.kind in ("symbol", "end"):
            self._unexpected()
        token = self._take()
        if token.kind == "number":
            return self._folded(np.float64(float(token.text)), [], token)
        if token.kind == "quoted":
            return token.text[1:-1].replace("``", "`")
        return self._call(token) if self._next.text == "(" else token.text

    def _call(self, name: Token) -> Node:
        if name.text not in OF_ONE and name.text not in OF_SEVERAL:
            known = ", ".join([*OF_ONE, *OF_SEVERAL])
            cause = f"{brief(name.text)} is none of the functions {known}"
            self._refuse(f"{cause}; {self._on_backticks()}", name)
        opening, arguments = self._take(), [self._sum()]
        while self._next.text == ",":
            self._take()
            arguments.append(self._sum())
        self._close(opening)
        if name.text in OF_ONE and len(arguments) > 1:
            self._refuse(f"{name.text} takes one argument, got {len(arguments)}", name)
        if name.text in OF_SEVERAL and len(arguments) == 1:
            cause = f"{name.text} takes two or more arguments"
            self._refuse(f"{cause}; {self._on_backticks(name.start)}", name)
        return self._folded(Call(name.text, tuple(arguments)), arguments, name)

    def _close(self, opening: Token) -> None:
        if self._next.kind == "end":
            self._refuse("this bracket is never closed", opening)
        if self._next.text != ")":
            self._unexpected()
        self._take()

    def _folded(self, node: Node, parts: list[Node], start: Token) -> Node:
        """The node, or its value if all its parts are numbers."""
        if not all(isinstance(part, float) for part in parts):
            return node
        with np.errstate(all="ignore"):
            value = evaluate(node, {})
        if not np.isfinite(value):
            self._refuse("this part is not a finite number", start)
        return np.float64(value)

    def _take(self) -> Token:
        token, self._next = self._next, next(self._tokens)
        return token

    def _unexpected(self) -> NoReturn:
        token = self._next
        if token.kind == "end":
            self._refuse("a number or a name must follow")
        cause = f"{brief(token.text)} cannot stand here"
        if token.text in _ADVICE:
            self._refuse(f"{cause}; {_ADVICE[token.text]}")
        if token.text in ("*", "/", "**", ")", *COMPARISONS):
            self._refuse(cause)
        if token.kind != "symbol" or token.text == "(":
            cause = f"an operator such as * is missing before {brief(token.text)}"
        self._refuse(f"{cause}; {self._on_backticks()}")

    def _on_backticks(self, start: int | None = None) -> str:
        """Advice, with a guess at the name: it ends at a comparison or at a spaced operator."""
        rest, depth = self._text[self._operand_start if start is None else start :][:80], 0
        for mark in re.finditer(r"[()]|[<>=]|\s[-+*/]|\*\*", rest):
            depth += {"(": 1, ")": -1}.get(mark[0], 0)
            if depth < 0 or (depth == 0 and mark[0] != ")"):
                rest = rest[: mark.start()]
                break
        example = rest.strip() if rest.strip() and "`" not in rest else "mean wait"
        return f"if it is part of a name, put the name in backticks: {backticked(example)}"

    def _refuse(self, cause: str, token: Token | None = None) -> NoReturn:
        token = token or self._next
        place = "at its end" if token.kind == "end" else f"at character {token.start + 1}"
        raise OptionError(f"cannot read the formula {brief(self._text)} {place}: {cause}")


def _tokens(text: str) -> Iterator[Token]:
    for found in _TOKEN.finditer(text):
        yield Token(str(found.lastgroup), found[0], found.start())
    yield Token("end", "", len(text))
