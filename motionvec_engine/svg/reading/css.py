"""As much CSS as drawing programs write: style attributes, and rules with simple selectors."""

import re
from collections import defaultdict
from typing import NamedTuple

from motionvec_engine.svg.numbers import excerpt
from motionvec_engine.svg.reading.xml import Element, refusal

_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
_SELECTOR = re.compile(r"(\*|[a-zA-Z]+)?((?:[.#][-\w]+)*)")
_PART = re.compile(r"[.#][-\w]+")
_IMPORTANT = re.compile(r"!\s*important", re.IGNORECASE)


class _Rule(NamedTuple):
    weight: tuple[int, ...]
    needs: frozenset[str]
    declarations: dict[str, str]


class StyleSheet:
    def __init__(self, root: Element) -> None:
        self._rules: dict[str, dict[frozenset[str], list[_Rule]]] = defaultdict(dict)
        self._count = 0
        for style in root.iter("style"):
            for block in _COMMENT.sub("", style.text or "").split("}"):
                selectors, _, body = block.partition("{")
                if block.strip() and selectors.strip() != "@font-face":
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
            rules = [rule for needs, found in candidates if needs <= marks for rule in found]
            layers = [rule.declarations for rule in sorted(rules, key=lambda rule: rule.weight)]
        if style := element.get("style"):
            layers.append(_declarations(_COMMENT.sub("", style)))
        pairs = [pair for layer in layers for pair in layer.items()]
        pairs.sort(key=lambda pair: "!" in pair[1])
        return {name: _IMPORTANT.sub("", value).strip() for name, value in pairs}

    def _add(self, style: Element, selector: str, declarations: dict[str, str]) -> None:
        found = _SELECTOR.fullmatch(selector)
        if not selector or not found:
            raise refusal(
                style,
                f"Only rules for a tag, a class or an ID are read, not {excerpt(selector)}. "
                "Export the file with its styles as attributes.",
            )
        tag, parts = found[1] or "*", _PART.findall(found[2])
        self._count += 1
        weight = selector.count("#"), selector.count("."), int(tag != "*"), self._count
        rule = _Rule(weight, frozenset([tag, *parts]), declarations)
        self._rules[parts[0] if parts else tag].setdefault(rule.needs, []).append(rule)


def _declarations(text: str) -> dict[str, str]:
    pairs = (declaration.partition(":") for declaration in text.split(";"))
    return {name.strip().lower(): value for name, _, value in pairs if value.strip()}
