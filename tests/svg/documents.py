"""Files for the reader, as people and other tools write them."""

import base64
from pathlib import Path

from tests.support.programs import picture

FIXTURES = Path(__file__).parent / "fixtures"
NAMESPACES = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
LOOP = 'dur="1s" repeatCount="indefinite"'


def program_file(body: str, size="120 80", frames=10, rate=10, version=1) -> bytes:
    root = f'viewBox="0 0 {size}" data-motionvec="{version}"'
    clock = f'data-frame-rate="{rate}" data-frame-count="{frames}"'
    return f"<svg {NAMESPACES} {root} {clock}>\n{body}\n</svg>".encode()


def art_file(body: str, root='viewBox="0 0 100 100"') -> bytes:
    return f"<svg {NAMESPACES} {root}>\n{body}\n</svg>".encode()


def link(data: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(data).decode()


def authors_shape(name, image=None, translate=("0 0",), dur=0.5, **lists) -> str:
    """An object as the paper's authors write one. `lists` hold a value a frame."""

    def animation(kind, values):
        what = f'animateTransform attributeName="transform" type="{kind}" additive="sum"'
        if kind in ("display", "z_index"):
            what = f'animate attributeName="{kind.replace("_", "-")}"'
        listed = ";".join(map(str, values))
        return f'<{what} calcMode="discrete" fill="freeze" dur="{dur}" values="{listed}"/>'

    image = image or picture(soft=False)
    box = f'x="{image.x}" y="{image.y}" width="{image.width}" height="{image.height}"'
    inner = "".join(animation(kind, values) for kind, values in lists.items())
    return (
        f'<g id="shape_{name}"><image href="{link(image.data)}" {box}>{inner}</image>'
        f"{animation('translate', translate)}</g>"
    )


def authors_file(*shapes: str) -> bytes:
    root = 'width="60" height="40" viewBox="0 0 120 80" data-duration="5" data-frame-rate="10"'
    background = '<rect width="120" height="80" fill="rgb(244,235,229)" id="background"/>'
    return art_file(f"<defs/>{background}{''.join(shapes)}", root)


def authors_sample() -> bytes:
    """Two images apart and two that overlap, with the faults that the published files have."""
    return authors_file(
        authors_shape(
            7,
            translate=[f"{25 + 8 * frame} 25" for frame in range(5)],
            rotate=[160, 170, 180, -170, -160],
            skewY=[10] * 5,
            skewX=[0, 5, 10, 15, 20],
            scale=["1 0.8"] * 5,
            z_index=[5.01, 5.02, 5.03, 5.04, 5.05],
        ),
        authors_shape(
            2,
            translate=["30 60", "0 0", "0 0", "60 62", "64 62"],
            display=["inline", "none", "none", "inline", "inline"],
            z_index=[5.1, 4.9, 5.1, 4.9, 5.1],
        ),
        authors_shape(2, picture(12, 12), translate=["105 15"] * 2, dur=0.1),
    )
