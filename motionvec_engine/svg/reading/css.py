"""As much CSS as drawing programs write: style attributes, and rules that hold on a still page."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from motionvec_engine.svg.numbers import excerpt
from motionvec_engine.svg.reading.selectors import Matcher, Selector, parse_selector
from motionvec_engine.svg.reading.xml import Element, notify, refusal

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
_IMPORTANT = re.compile(r"!\s*important", re.IGNORECASE)
# Strings and links are taken whole, since they may hold braces and semicolons.
_TOKEN = re.compile(r"""(?:url\([^)]*+\)|"[^"]*+"|'[^']*+'|[^{};])++|[{};]""")
_ALWAYS = re.compile(
    r"@(media\s+(only\s+)?(all|screen|\(\s*prefers-color-scheme:\s*light\s*\))|supports.*|layer.*)",
    re.DOTALL,
)


class _Rule(NamedTuple):
    weight: tuple[int, ...]
    declarations: dict[str, str]


class StyleSheet:
    """With `lenient`, a rule that cannot be read is left out with a warning, and not refused."""

    def __init__(self, root: Element, lenient: bool) -> None:
        self._rules: dict[str, dict[Selector, list[_Rule]]] = defaultdict(dict)
        self._count, self._lenient, self._matcher = 0, lenient, Matcher()
        for style in root.iter("style"):
            if not _ALWAYS.fullmatch(f"@media {style.get('media', '').strip() or 'all'}"):
                continue
            for selectors, body in self._blocks(style):
                declarations = _declarations(body)
                for selector in selectors.split(","):
                    self._add(style, selector.strip(), declarations)

    def properties(self, element: Element) -> dict[str, str]:
        """What the rules and the style attribute say of an element."""
        layers = []
        if self._rules:
            marks = {"*", element.tag, f"#{element.get('id')}"}
            marks |= {f".{name}" for name in element.get("class", "").split()}
            candidates = (entry for mark in marks for entry in self._rules.get(mark, {}).items())
            rules = [
                r for s, found in candidates if self._matcher.matches(s, element) for r in found
            ]
            layers = [rule.declarations for rule in sorted(rules, key=lambda rule: rule.weight)]
        if style := element.get("style"):
            layers.append(_declarations(_TOKEN.findall(_COMMENT.sub("", style))))
        pairs = [pair for layer in layers for pair in layer.items()]
        pairs.sort(key=lambda pair: "!" in pair[1])
        return {name: _IMPORTANT.sub("", value).strip() for name, value in pairs}

    def _blocks(self, style: Element) -> Iterator[tuple[str, list[str]]]:
        """The selectors and the declarations of each rule that applies."""
        heads: list[str] = []
        pending: list[str] = []
        for token in _TOKEN.findall(_COMMENT.sub("", style.text or "")):
            if token == "{":
                heads.append(pending[-1].strip() if pending else "")
                if self._lenient and heads[-1].startswith("@media") and "width" in heads[-1]:
                    notify(style, "rules for a screen of some size are left out.")
            elif token == "}" and heads:
                *around, head = heads
                if not head.startswith("@") and all(map(_ALWAYS.fullmatch, around)):
                    yield head, pending
                heads.pop()
            elif token.strip().startswith("@import"):
                self._unread(style, f"The style sheet of {excerpt(token.strip())} is not read.")
            pending = [] if token in "{}" else pending
            pending += [] if token in "{}" else [token]

    def _add(self, style: Element, text: str, declarations: dict[str, str]) -> None:
        if (selector := parse_selector(text)) is None:
            self._unread(style, f"The selector {excerpt(text)} is not read.")
            return
        self._count += 1
        rule = _Rule((*selector.weight, self._count), declarations)
        self._rules[selector.mark].setdefault(selector, []).append(rule)

    def _unread(self, style: Element, problem: str) -> None:
        if not self._lenient:
            raise refusal(style, f"{problem} Export the file with its styles as attributes.")
        notify(style, problem)


def _declarations(texts: list[str]) -> dict[str, str]:
    pairs = ((name.strip(), value) for name, _, value in (text.partition(":") for text in texts))
    return {n if n.startswith("--") else n.lower(): value for n, value in pairs if value.strip()}
