"""The public names are a promise. `public_names.txt` lists them, with their parameters.

Adding a name or an optional parameter breaks nobody. After doing so, refresh the list:
python tests/transform/test_public_names.py > tests/transform/public_names.txt
"""

import dataclasses
import inspect
from pathlib import Path

import motionvec_engine as mv

# Methods that our own packages share, and that users should not rely on.
INTERNAL = {
    "tree",
    "replace_backdrops",
    "handles_between",
    "set_local_matrices",
    "files_mentioned",
    "spelling",
    "takes_any",
}


def parameters(thing) -> list[str]:
    """`name`, `name=` if it is optional, and `*` before those that are keywords only."""
    found = []
    for each in inspect.signature(thing).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        optional = each.default is not each.empty or each.kind is each.VAR_KEYWORD
        found.append(each.name + "=" * optional)
    return [name for name in found if name != "self"]


def surface() -> dict[str, list[str] | None]:
    names = {name: getattr(mv, name) for name in mv.__all__}
    names |= {f"effects.{name}": getattr(mv.effects, name) for name in mv.effects.__all__}
    found = {}
    for name, thing in names.items():
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
            members = {*dir(thing), *(field.name for field in fields)}
            if name.startswith("effects.") and thing.__base__ is not object:
                members = members if thing is mv.effects.Effect else ()
            for member in sorted(
                each for each in set(members) - INTERNAL if not each.startswith("_")
            ):
                value = getattr(thing, member, None)
                is_method = inspect.isfunction(value) or inspect.ismethod(value)
                found[f"{name}.{member}"] = parameters(value) if is_method else None
        has_signature = inspect.isfunction(thing) or dataclasses.is_dataclass(thing)
        found[name] = parameters(thing) if has_signature or thing is mv.Program else None
    return dict(sorted(found.items()))


def still_takes(old: list[str], new: list[str]) -> bool:
    """Whether every call that fitted the old parameters fits the new."""

    def in_order(names):
        return [name.rstrip("=") for name in names[: [*names, "*"].index("*")]]

    kept = all(name in new or f"{name}=" in new for name in old if name != "*")
    added = [name for name in new if name not in old and name != "*"]
    same_order = in_order(new)[: len(in_order(old))] == in_order(old)
    return kept and same_order and all(name.endswith("=") for name in added)


def test_no_promised_name_or_parameter_is_gone():
    now, broken = surface(), []
    for line in Path(__file__).with_name("public_names.txt").read_text("utf-8").splitlines():
        name, is_called, rest = line.partition("(")
        old = rest.rstrip(")").replace(",", " ").split()
        if name not in now or (
            is_called and (now[name] is None or not still_takes(old, now[name]))
        ):
            broken.append(line)
    assert broken == []


def test_the_check_tells_a_break_from_an_addition():
    old = ["a", "b=", "*", "c="]
    assert still_takes(old, ["a", "b=", "d=", "*", "e=", "c="])
    for new in ["a", "b="], ["b=", "a", "c="], ["a", "b", "c="], ["a", "b=", "*", "c=", "d"]:
        assert not still_takes(old, new)


if __name__ == "__main__":
    for name, taken in surface().items():
        print(name if taken is None else f"{name}({', '.join(taken)})")
