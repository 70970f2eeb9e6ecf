"""CSS selectors: parsing them, and matching them against elements."""

from __future__ import annotations

import re
from typing import NamedTuple

from motionvec_engine.svg.reading.xml import Element

_PART = re.compile(
    r"""(?P<join>\s*[>+~]\s*|\s+) | (?P<tag>\*|[a-zA-Z][-\w]*) | (?P<mark>[.\#](?:[-\w]|\\.)+)
    | \[\s*(?P<name>[-\w]+)\s*(?:(?P<sign>[~|^$*]?=)\s*["']?(?P<value>[^\]"']*)["']?\s*)?\]
    | ::?(?P<pseudo>[-\w]+)(?:\((?P<argument>[^()]*)\))?""",
    re.VERBOSE,
)
_NTH = re.compile(r"(?:([-+]?\d{0,6})n)?([-+]?\d{1,6})?")
_PLACES = re.compile(r"(first|last|only|nth|nth-last)-(child|of-type)")
# Of a page that nobody touches, these never hold.
_NEVER = {"hover", "focus", "active", "visited", "target", "focus-visible", "before", "after"}
_MOST_PARTS = 32

_Test = tuple[str, str, str]
"""A kind of test, and its two arguments."""


class Selector(NamedTuple):
    """Tests of an element, and how it must stand to one that `before` matches."""

    tests: tuple[_Test, ...]
    join: str = ""
    before: Selector | None = None

    @property
    def weight(self) -> tuple[int, int, int]:
        kinds = [kind for kind, first, _ in self.tests if first != "*"]
        ids, tags = kinds.count("#"), kinds.count("tag")
        more = self.before.weight if self.before else (0, 0, 0)
        return ids + more[0], len(kinds) - ids - tags + more[1], tags + more[2]

    @property
    def mark(self) -> str:
        """A class, ID or tag that each element which it matches has, to look rules up by."""
        marks = [kind + name for kind, name, _ in self.tests if kind in (".", "#")]
        return [*marks, *(name for kind, name, _ in self.tests if kind == "tag"), "*"][0]


def parse_selector(text: str) -> Selector | None:
    parts = list(_PART.finditer(text))
    if not 0 < len(parts) <= _MOST_PARTS or sum(len(part[0]) for part in parts) != len(text):
        return None
    selector = Selector(())
    for part in parts:
        if part["join"]:
            selector = Selector((), part["join"].strip(), selector)
        elif (test := _test(part)) is None:
            return None
        else:
            selector = selector._replace(tests=(*selector.tests, test))
    return selector


def _test(part: re.Match[str]) -> _Test | None:
    if part["tag"]:
        return "tag", part["tag"], ""
    if part["mark"]:
        return part["mark"][0], part["mark"][1:].replace("\\", ""), ""
    if part["name"]:
        return part["sign"] or "has", part["name"], part["value"] or ""
    name, argument = part["pseudo"], (part["argument"] or "").strip()
    if name == "not":
        return ("not", argument, "") if parse_selector(argument) else None
    if _PLACES.fullmatch(name):
        rule = {"odd": "2n+1", "even": "2n", "": "1"}.get(argument, argument.replace(" ", ""))
        return ("place", name, rule) if _NTH.fullmatch(rule) else None
    return (name, "", "") if name == "root" else ("never", "", "") if name in _NEVER else None


class Matcher:
    """Remembers its answers, without which a chain of descendants would take exponential time."""

    def __init__(self) -> None:
        self._reached: dict[tuple[Selector, Element, bool], bool] = {}
        self._places: dict[tuple[Element, bool], tuple[int, int]] = {}

    def matches(self, selector: Selector, element: Element) -> bool:
        if not all(self._passes(test, element) for test in selector.tests):
            return False
        if selector.before is None:
            return True
        upward = selector.join in ("", ">")
        other = element.getparent() if upward else element.getprevious()
        if selector.join in (">", "+"):
            return other is not None and self.matches(selector.before, other)
        passed, found = [], False
        while other is not None and not found:
            if (key := (selector, other, upward)) in self._reached:
                found = self._reached[key]
                break
            passed.append(key)
            found = self.matches(selector.before, other)
            other = other.getparent() if upward else other.getprevious()
        self._reached |= dict.fromkeys(passed, found)
        return found

    def _passes(self, test: _Test, element: Element) -> bool:
        kind, name, value = test
        match kind:
            case "tag":
                return name in ("*", element.tag)
            case "#":
                return bool(element.get("id") == name)
            case ".":
                return name in element.get("class", "").split()
            case "root":
                return element.getparent() is None
            case "not":
                inner = parse_selector(name)
                return inner is not None and not self.matches(inner, element)
            case "place":
                return self._is_placed(element, name, value)
        if kind == "never" or (own := element.get(name)) is None:
            return False
        return bool({
            "has": True, "=": own == value, "~=": value in own.split(), "*=": value in own,
            "^=": own.startswith(value), "$=": own.endswith(value),
            "|=": own.split("-")[0] == value,
        }[kind])  # fmt: skip

    def _is_placed(self, element: Element, name: str, rule: str) -> bool:
        by_type = name.endswith("type")
        if (element, by_type) not in self._places:
            rows: dict[str, list[Element]] = {}
            for sibling in [element] if element.getparent() is None else element.getparent():
                rows.setdefault(sibling.tag if by_type else "", []).append(sibling)
            for row in rows.values():
                self._places |= {(e, by_type): (n + 1, len(row) - n) for n, e in enumerate(row)}
        from_start, from_end = self._places[element, by_type]
        if name.startswith("only"):
            return from_start == from_end == 1
        found = _NTH.fullmatch(rule)
        assert found is not None
        step = 0 if found[1] is None else int(found[1] + "1" * (found[1] in "+-"))
        past = (from_end if "last" in name else from_start) - int(found[2] or 0)
        return past == 0 or (step != 0 and past % step == 0 and past // step > 0)
