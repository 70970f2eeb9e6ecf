"""Looking through exported JSON."""


def nodes(tree):
    """Every JSON object, at any depth."""
    if isinstance(tree, dict):
        yield tree
    if isinstance(tree, dict | list):
        for item in tree.values() if isinstance(tree, dict) else tree:
            yield from nodes(item)


def animated(tree):
    return [node["k"] for node in nodes(tree) if node.get("a") == 1]
