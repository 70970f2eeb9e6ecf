"""What Unicode says of a string: its clusters, their directions, and where a line may end."""

from __future__ import annotations

import unicodedata
from itertools import groupby, pairwise

_JOINER, _EMOJI_STYLE, _TEXT_STYLE = "\u200d", "\ufe0f", "\ufe0e"
_CURSIVE = {"ARABIC", "SYRIAC", "MONGOLIAN", "NKO", "DEVANAGARI", "BENGALI", "GURMUKHI"}
_NEVER_FIRST = "、。，．！？：；）」』】〉》ー々ぁぃぅぇぉっゃゅょァィゥェォッャュョ,.!?:;)]’”"
_NEVER_LAST = "（「『【〈《([‘“"
_BRACKETS = dict(zip("([{（", ")]}）", strict=True))


def graphemes(text: str) -> list[tuple[int, int]]:
    """(start, end) of what a reader takes for one character: a letter and its marks, an emoji."""
    starts: list[int] = []
    for index, character in enumerate(text):
        so_far = text[starts[-1] : index] if starts else ""
        is_flag = _is_regional(character) and len(so_far) == 1 and _is_regional(so_far)
        joined = so_far.endswith(_JOINER) and unicodedata.category(character)[0] == "S"
        if not (so_far and (_extends(character) or joined or is_flag)):
            starts.append(index)
    return list(pairwise([*starts, len(text)]))


def inked(cluster: str) -> str:
    """The characters for which a font needs a glyph. HarfBuzz hides or makes the rest."""
    drawn = (c for c in cluster if unicodedata.category(c) not in ("Zs", "Zl", "Zp", "Cc", "Cf"))
    return "".join(c for c in drawn if not "\ufe00" <= c <= "\ufe0f")


def is_emoji(cluster: str) -> bool:
    """Whether it is shown in colour by default, or asks to be."""
    first = cluster[0]
    # Unicode made every emoji that is coloured by default wide. Python may not know the newest.
    wide = unicodedata.east_asian_width(first) == "W" and unicodedata.category(first) == "So"
    colored = wide or "\U0001f1e6" <= first <= "\U0001faff" or _EMOJI_STYLE in cluster
    return colored and _TEXT_STYLE not in cluster


def script(character: str) -> str:
    """A letter's script, such as "LATIN". Signs and digits have none, and go with any."""
    is_letter = unicodedata.category(character) in ("Lu", "Ll", "Lo", "Lt")
    return unicodedata.name(character, "").partition(" ")[0] if is_letter else ""


def is_cursive(character: str) -> bool:
    """Whether it joins its neighbours, so that a word cannot be spaced out or taken apart."""
    return script(character) in _CURSIVE


def line_breaks(text: str) -> list[int]:
    """Where a new line may start: after a space or a dash, and between ideographs."""
    found = []
    for (first, start), (_, end) in pairwise(graphemes(text)):
        before, after = text[first], text[start:end][0]
        if after == " " or after in _NEVER_FIRST or before in _NEVER_LAST:
            continue
        dash = before in "-–—" and first > 0 and text[first - 1].isalpha()
        if before in " \u200b\u3000" or dash or _is_ideograph(before) or _is_ideograph(after):
            found.append(start)
    return found


def base_level(text: str) -> int:
    """1 if the paragraph runs from right to left, as its first letter says; else 0."""
    strong = (kind for kind in map(unicodedata.bidirectional, text) if kind in ("L", "R", "AL"))
    return int(next(strong, "L") != "L")


def levels(text: str, base: int) -> list[int]:
    """The bidirectional algorithm (UAX #9) for a line without explicit embeddings.

    An odd level runs from right to left.
    """
    own = "LR"[base]
    kinds = _resolve_weak([unicodedata.bidirectional(c) or "L" for c in text], own)
    sides = [{"L": "L", "R": "R", "EN": "R", "AN": "R"}.get(kind, "") for kind in kinds]
    for opening, closing in _bracket_pairs(text):
        if inside := set(filter(None, sides[opening:closing])):
            before = next(filter(None, reversed(sides[:opening])), own)
            sides[opening] = sides[closing] = own if own in inside else before
    bounded = [own, *sides, own]
    for start, end in _runs([not side for side in sides]):
        side = bounded[start] if bounded[start] == bounded[end + 1] else own
        sides[start:end] = side * (end - start)
    found = [
        2 if kind in ("EN", "AN") else 1 if side == "R" else 2 * base
        for kind, side in zip(kinds, sides, strict=True)
    ]
    kept = len(text.rstrip())
    return found[:kept] + [base] * (len(text) - kept)


def visual_order(run_levels: list[int]) -> list[int]:
    """The indices of runs, from left to right."""
    order = list(range(len(run_levels)))
    for level in range(max(run_levels, default=0), 0, -1):
        for start, end in _runs([run_levels[index] >= level for index in order]):
            order[start:end] = order[start:end][::-1]
    return order


def _resolve_weak(kinds: list[str], own: str) -> list[str]:
    """Rules W1 to W7: marks, numbers and their separators take on their surroundings."""
    strong = own
    for i, kind in enumerate(kinds):
        if kind in ("NSM", "BN"):
            kinds[i] = kind = kinds[i - 1] if i else own
        strong = kind if kind in ("L", "R", "AL") else strong
        kinds[i] = "AN" if kind == "EN" and strong == "AL" else kind
    for i in range(1, len(kinds) - 1):
        around = kinds[i - 1] if kinds[i - 1] == kinds[i + 1] else ""
        if (kinds[i], around) in (("ES", "EN"), ("CS", "EN"), ("CS", "AN")):
            kinds[i] = around
    for start, end in _runs([kind == "ET" for kind in kinds]):
        if "EN" in kinds[max(start - 1, 0) : end + 1]:
            kinds[start:end] = ["EN"] * (end - start)
    strong = own
    for i, kind in enumerate(kinds):
        strong = kind if kind in ("L", "R", "AL") else strong
        kinds[i] = "L" if kind == "EN" and strong == "L" else kind.replace("AL", "R")
    return kinds


def _bracket_pairs(text: str) -> list[tuple[int, int]]:
    pairs: list[tuple[int, int]] = []
    waiting: list[int] = []
    for index, character in enumerate(text):
        closed = [n for n, opening in enumerate(waiting) if _BRACKETS[text[opening]] == character]
        if closed:
            pairs.append((waiting[closed[-1]], index))
            del waiting[closed[-1] :]
        elif character in _BRACKETS:
            waiting.append(index)
    return sorted(pairs)


def _runs(flags: list[bool]) -> list[tuple[int, int]]:
    """(start, end) of each stretch that is true."""
    stretches = ([*group] for flag, group in groupby(range(len(flags)), flags.__getitem__) if flag)
    return [(stretch[0], stretch[-1] + 1) for stretch in stretches]


def _extends(character: str) -> bool:
    is_tone = "\U0001f3fb" <= character <= "\U0001f3ff"
    is_tag = "\U000e0020" <= character <= "\U000e007f"
    is_mark = unicodedata.category(character)[0] == "M"
    return is_mark or is_tone or is_tag or character in "\u200c\u200d"


def _is_regional(character: str) -> bool:
    return "\U0001f1e6" <= character <= "\U0001f1ff"


def _is_ideograph(character: str) -> bool:
    """Korean is wide too, but has spaces between its words."""
    return script(character) in ("CJK", "HIRAGANA", "KATAKANA") or "\u3001" <= character <= "\u3011"
