"""Art in the manner of design tools' exports, sorted by what it must become."""

from tests.support.programs import picture
from tests.svg.documents import NAMESPACES, link

STAR = "M50 5L61 38H96L68 59L79 93L50 72L21 93L32 59L4 38H39Z"
RED_STAR = f'<path d="{STAR}" fill="#e21"/>'
PHOTO = link(picture(64, 48, soft=False).data)
FADE = '<linearGradient id="fade"><stop stop-color="#fff"/><stop offset="1"/></linearGradient>'
HARD_ALPHA = (
    '<feColorMatrix in="SourceAlpha" values="0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 127 0"'
    ' result="hardAlpha"/>'
)
CARD = '<rect x="22" y="18" width="56" height="50" rx="8" fill="#0ac"/>'


def page(body: str, root='width="200" height="200" viewBox="0 0 100 100"', head="") -> bytes:
    return f"{head}<svg {NAMESPACES} {root}>\n{body}\n</svg>".encode()


def through(steps: str, content=CARD, space="sRGB") -> bytes:
    region = 'x="0" y="0" width="100" height="100" filterUnits="userSpaceOnUse"'
    return page(
        f'<filter id="f" {region} color-interpolation-filters="{space}">{steps}</filter>'
        f'<g filter="url(#f)">{content}</g>'
    )


def figma_shadow(dy: int, color: str, under: str, result: str) -> str:
    return f"""{HARD_ALPHA}<feOffset dy="{dy}"/><feGaussianBlur stdDeviation="3"/>
        <feComposite in2="hardAlpha" operator="out"/>
        <feColorMatrix type="matrix" values="0 0 0 0 {color} 0 0 0 0 0 0 0 0 0 .4 0 0 0 .7 0"/>
        <feBlend mode="normal" in2="{under}" result="{result}"/>"""


CLEAR = '<feFlood flood-opacity="0" result="clear"/>'

COLORS = [
    "lab(50% 40 59.5)", "lch(60 50 200deg / .5)", "oklch(.7 .15 .5turn)", "hwb(120 10% 30%)",
    "color(rec2020 .3 .6 .2)", "color(a98-rgb .3 .6 .8)", "color(prophoto-rgb .5 .3 .2)",
    "color(xyz .2 .15 .5)", "color(xyz-d50 .3 .2 .1)", "color-mix(in srgb, red 30%, blue)",
    "color-mix(in oklab, gold, #00f 20%)", "color-mix(in oklch, red, lab(60 -40 -20))",
    "hsl(.6turn 80% 50%)", "light-dark(red,blue)", "color-mix(in srgb,currentColor,transparent)",
]  # fmt: skip

BLANK_LINES = "\n" * 70_000

DRAWINGS = {
    "past its page": page(
        f'{RED_STAR}<circle cx="100" cy="90" r="25" fill="blue" stroke="#000" stroke-width="6"/>'
        '<rect x="300" width="50" height="50"/>'
    ),
    "an escaped ID": page(
        f'{FADE.replace("fade", "渐变")}<path d="{STAR}" fill="url(#%E6%B8%90%E5%8F%98)"/>'
    ),
    "a frame that clips": page(f"""
        <g clip-path="url(#c)"><rect width="100" height="60" fill="#123"/>{RED_STAR}</g>
        <clipPath id="c"><rect x="10" y="10" width="80" height="80" rx="30"/></clipPath>"""),
    "a clip by use, class and box": page("""
        <style>.a{clip-path:url(#c)}</style><defs><circle id="o" cx=".5" cy=".5" r=".4"/>
        </defs>
        <clipPath id="c" clipPathUnits="objectBoundingBox"><use xlink:href="#o"/>
        <path clip-rule="evenodd" d="M0 0h.4v.4H0zM.1 .1h.1v.1H.1z"/></clipPath>
        <g transform="rotate(10)">
        <rect class="a" x="20" width="70" height="80" fill="teal" stroke="red" stroke-width="9"
        stroke-dasharray="9 4"/></g>"""),
    "a stroke inside": page(f"""
        <mask id="m" fill="white"><path d="{STAR}"/></mask>
        <path d="{STAR}" fill="gold" stroke="#000" stroke-width="8" mask="url(#m)"/>"""),
    "a stroke outside": page("""
        <mask id="m" maskUnits="userSpaceOnUse" x="0" y="0" width="100" height="100">
        <rect width="100" height="100" fill="#fff"/><circle cx="50" cy="50" r="30"/></mask>
        <circle cx="50" cy="50" r="30" fill="none" stroke="navy" stroke-width="20"
        mask="url(#m)"/>"""),
    "an alpha mask": page(f"""
        <mask id="m" style="mask-type:alpha"><circle cx="50" cy="50" r="35" fill="#d9d9d9"/>
        </mask><g mask="url(#m)">{RED_STAR}</g>"""),
    "opacity over overlaps": page(f"""
        <g opacity=".5">
        <circle cx="50" cy="50" r="35" fill="blue" stroke="#000" stroke-width="12"/>{RED_STAR}
        </g>"""),
    "dashes": page("""
        <circle cx="50" cy="50" r="40" fill="gold" stroke="#000" stroke-width="5"
        stroke-dasharray="14,7" stroke-dashoffset="4"/>
        <path d="M25 50h50" stroke="red" stroke-width="6" pathLength="10"
        stroke-dasharray="3 1"/>"""),
    "oval and focal gradients": page("""
        <radialGradient id="g" fx=".3"><stop stop-color="#ff0"/>
        <stop offset="1" stop-color="red"/></radialGradient>
        <radialGradient id="h" cx="0" cy="0" r="1" gradientUnits="userSpaceOnUse"
        gradientTransform="translate(50 75) rotate(20) scale(40 15)"><stop/>
        <stop offset="1" stop-color="#0ff"/></radialGradient>
        <rect width="100" height="45" fill="url(#g)"/>
        <rect x="10" y="60" width="80" height="30" fill="url(#h)" stroke="url(#g)"
        stroke-width="9"/>"""),
    "stretched and steady strokes": page("""
        <g transform="scale(2 .8)" fill="none" stroke="#000" stroke-width="6">
        <circle cx="25" cy="32" r="20"/>
        <circle cx="25" cy="92" r="20" vector-effect="non-scaling-stroke"/></g>"""),
    "a sharp mitre": page("""
        <path d="M5 40L60 50L5 60" fill="none" stroke="#000" stroke-width="6"
        stroke-miterlimit="10"/>"""),
    "variables and wide colours": page("""
        <style>:root{--Brand:#06c;--alias:var(--Brand)}</style>
        <rect width="50" height="50" fill="var(--none, rgb(242, 78, 30))"/>
        <rect x="50" width="50" height="50" style="fill:var(--alias)"/>
        <rect y="50" width="50" height="50" style="fill:#f00;fill:color(display-p3 .2 .7 .4)"/>
        <rect x="50" y="50" width="50" height="50" fill="oklch(70% .15 300 / .8)"/>"""),
    "selectors": page("""
        <style>@media (prefers-color-scheme: dark){rect{fill:#fff}} @keyframes k{to{opacity:0}}
        rect:hover{fill:pink}
        #a rect{fill:red} #a>g>rect:nth-child(2n){fill:green} rect[y="50"]{fill:blue}
        @media screen{g+rect~rect:not(.x){fill:gold}}</style>
        <g id="a"><g><rect width="50" height="50"/><rect x="50" width="50" height="50"/></g>
        </g><rect y="50" width="50" height="50"/>
        <rect x="50" y="50" width="50" height="50"/>"""),
    "entities and a switch": page(
        f'<switch><foreignObject requiredExtensions="&ns_ai;"/><circle systemLanguage="xx" r="60"/>'
        f'<path d="{STAR}" style="&st0;"/><circle r="40"/></switch>',
        head='<!DOCTYPE svg [<!ENTITY ns_ai "http://ns.adobe.com/AdobeIllustrator/10.0/">'
        '<!ENTITY st0 "fill:#093;">]>',
    ),
    "pages within the page": page(f"""
        <symbol id="s" viewBox="0 0 50 50">{RED_STAR}</symbol>
        <use href="#s" width="50" height="50"/>
        <svg x="50" y="20" width="50" height="80" viewBox="0 0 100 100"
        preserveAspectRatio="xMinYMid slice">{RED_STAR}</svg>"""),
    "an origin set by CSS": page("""
        <rect x="20" y="10" width="40" height="30"
        style="transform:rotate(30deg);transform-box:fill-box;transform-origin:center"/>
        <rect y="70" width="30" height="20" fill="red" transform="rotate(-70)"
        transform-origin="50% 50%"/>"""),
    "things that draw nothing": page(f"""
        <text xml:space="preserve"><tspan x="3"/></text><flowRoot><flowRegion>
        <rect width="90" height="90"/></flowRegion></flowRoot><script/>
        <path d="{STAR}" fill="url(#gone) green" clip-path="url(#gone)"/>"""),
    "gradients in linear light": page("""
        <g color-interpolation="linearRGB"><linearGradient id="g"><stop stop-color="red"/>
        <stop offset="1" stop-color="#0f0" stop-opacity=".8"/></linearGradient></g>
        <linearGradient id="h" href="#g"/><rect width="100" height="50" fill="url(#g)"/>
        <rect y="50" width="100" height="50" fill="url(#h)"/>"""),
    "a gradient on a level line": page(f"""{FADE}<g stroke-width="12">
        <path d="M10 30H90" stroke="url(#fade)"/><path d="M10 70H90" stroke="url(#fade) red"/>
        </g>"""),
    "every colour function": page(
        "".join(
            f'<path d="M{n % 4 * 25} {n // 4 * 25}h25v25h-25z" color="#06c" fill="{color}"/>'
            for n, color in enumerate(COLORS)
        )
    ),
    "clip shapes": page("""<g stroke="red" stroke-width="8">
        <path d="M6 6h38v20H6z" style="clip-path:circle(at 30% 10px)"/>
        <path d="M56 6h38v20H56z" style="clip-path:polygon(50% 0,100% 100%,0 100%)"/>
        <path d="M6 40h38v24H6z" style="clip-path:inset(10% 5px round 12px 0) fill-box"/>
        <path d="M56 40h38v24H56z" style="clip-path:path('M0 0L40 5L9 30z')"/>
        <path d="M6 76h88v20H6z" style="clip-path:ellipse(40px 20% at bottom) view-box"/></g>"""),
    "lengths by the font's size": page(
        '<rect x="1rem" y="1em" width="5rem" height="2em" font-size="2rem" stroke="red"'
        ' stroke-width=".5em"/><circle cx="80" cy="80" r="15Q"/>',
        'width="20rem" height="20em" viewBox="0 0 100 100" font-size="10"',
    ),
    "CSS's transforms and keywords": page("""<g fill="red" stroke="blue" stroke-width="4">
        <rect width="60" height="40" style="translate:20px 5%;rotate:20deg;scale:.5;fill:initial"/>
        <path style="d:path('M0 0H40V40z');stroke:unset;
        transform:translateX(50px) scaleY(.5) rotate(.05turn) translate3d(0,90%,0)"/></g>"""),
    "a flipped page with a colour": page(
        RED_STAR, 'width="200" viewBox="0 0 100 100" transform="scale(1 -1)" style="background:tan"'
    ),
    "text in other cases and places": page("""
        <g font-family="DejaVu Sans" font-size="20" text-rendering="geometricPrecision">
        <text y="16" style="text-transform:uppercase">straße</text>
        <text y="40" style="text-transform:capitalize">a<tspan opacity=".3">b cd</tspan></text>
        <text y="62" font-variant="small-caps">Co<tspan baseline-shift="sub"
        font-size="19">2</tspan></text>
        <text y="94" x="90" direction="rtl">שלום!</text></g>"""),
    "text": page("""
        <g font-family="DejaVu Sans" font-size="20">
        <text x="50" y="25" text-anchor="middle" letter-spacing="2"> AV <tspan fill="red"
        font-weight="bold">to</tspan> </text>
        <text transform="translate(5 55) rotate(-5)" style="font:24px 'DejaVu Sans'"
        fill="#fc0" stroke="#000"><tspan x="0 30">Hi!</tspan>
        <tspan x="20" dy="1em" font-size="80%" dominant-baseline="central">fig</tspan></text>
        </g>"""),
}

OBJECTS = {
    "Figma's shadow": through(
        f'{CLEAR}{figma_shadow(9, "0", "clear", "s")}<feBlend in="SourceGraphic" in2="s"/>'
    ),
    "Figma's blur": through(
        f'{CLEAR}<feBlend in="SourceGraphic" in2="clear"/><feGaussianBlur stdDeviation="4"/>'
    ),
    "Inkscape's shadow": through("""<feFlood flood-opacity=".6" flood-color="#306" result="flood"/>
        <feComposite in="flood" in2="SourceGraphic" operator="in"/>
        <feGaussianBlur stdDeviation="3"/><feOffset dx="7" dy="8" result="offset"/>
        <feComposite in="SourceGraphic" in2="offset" operator="over"/>"""),
    "a merged shadow in linear light": through(
        """<feGaussianBlur in="SourceAlpha" stdDeviation="2"/><feOffset dx="-8" dy="9"/>
        <feColorMatrix values="0 0 0 0 .3 0 0 0 0 0 0 0 0 0 .1 0 0 0 1 0"/>
        <feComponentTransfer><feFuncA type="linear" slope=".8"/></feComponentTransfer>
        <feMerge><feMergeNode/><feMergeNode in="SourceGraphic"/>
        </feMerge>""",
        space="linearRGB",
    ),
    "a drop shadow": through('<feDropShadow dx="6" dy="9" flood-color="red"/>'),
    "opacity over what shows through": page(
        f'<g opacity=".7">{CARD}<g opacity=".5">{RED_STAR}</g></g>'
    ),
    "an image fill": page(f"""
        <circle cx="50" cy="50" r="45" fill="url(#p)"/><defs>
        <pattern id="p" patternContentUnits="objectBoundingBox" width="1" height="1">
        <use xlink:href="#i" transform="translate(-.1667) scale(.020833)"/></pattern>
        <image id="i" width="64" height="48" xlink:href="{PHOTO}"/></defs>"""),
    "an image cut to its box": page(f"""
        <image x="20" y="10" width="50" height="80" preserveAspectRatio="xMidYMid slice"
        href="{PHOTO}" opacity=".7"/>"""),
}

GROUPS = {
    "two shadows": through(
        f"{CLEAR}{figma_shadow(12, '0', 'clear', 's')}{figma_shadow(-8, '1', 's', 't')}"
        '<feBlend in="SourceGraphic" in2="t"/>'
    ),
    "a shadow on one part": page(f"""
        <filter id="f" x="-50%" y="-50%" width="200%" height="200%"><feDropShadow dy="6"/>
        </filter><circle cx="50" cy="50" r="48" fill="gold"/><g filter="url(#f)">{CARD}</g>"""),
    "a shadow cut by its filter's box": page("""
        <filter id="f"><feDropShadow dx="12" dy="12"/></filter>
        <g filter="url(#f)"><circle cx="45" cy="45" r="25" fill="red"/>
        </g>"""),
    "a soft mask": page(
        f'{FADE}<mask id="m"><rect width="100" height="100" fill="url(#fade)"/></mask>'
        f'<g mask="url(#m)">{RED_STAR}</g>'
    ),
    "an image under a shape": page(f'<image width="100" height="75" href="{PHOTO}"/>{RED_STAR}'),
    "a blend": page(f'{CARD}<g style="mix-blend-mode:multiply">{RED_STAR}</g>'),
}

IMAGES = {
    "an inner shadow": through(f"""{HARD_ALPHA}<feOffset dy="9"/><feGaussianBlur stdDeviation="3"/>
        <feComposite in2="hardAlpha" operator="arithmetic" k2="-1" k3="1"/>
        <feBlend in2="SourceGraphic"/>"""),
    "a shadow with a spread": through("""
        <feMorphology in="SourceAlpha" operator="dilate" radius="9 4" result="wide"/>
        <feOffset in="wide" dy="9"/><feBlend in="SourceGraphic"/>"""),
    "Figma's angular gradient": page("""
        <clipPath id="c"><circle cx="50" cy="50" r="40"/></clipPath>
        <g clip-path="url(#c)"><g transform="matrix(0 .04 -.04 0 50 50)">
        <foreignObject x="-1020" y="-1020" width="2040" height="2040">
        <div xmlns="http://www.w3.org/1999/xhtml" style="background:conic-gradient(from 90deg,
        rgba(255, 0, 0, 1) 0deg,rgba(0, 200, 0, .3) 100deg,rgba(0, 0, 255, 1) 360deg);
        height:100%;width:100%;opacity:0.8"></div></foreignObject></g></g>"""),
    "a pattern": page("""
        <style>g circle{fill:var(--x,color(srgb 0 .5 0))}</style>
        <pattern id="p" width="20" height="20" patternUnits="userSpaceOnUse"><g>
        <circle cx="10" cy="10" r="8"/></g></pattern>
        <rect width="100" height="100" fill="url(#p)"/>"""),
    "an arrowhead": page("""
        <marker id="m" refY="2" orient="auto" overflow="visible"><path d="M0 0l4 2-4 2z"/>
        </marker>
        <path d="M10 80L60 40" stroke="red" stroke-width="6" marker-end="url(#m)"/>"""),
    "a repeating gradient": page("""
        <linearGradient id="g" x2=".3" spreadMethod="reflect"><stop/>
        <stop offset="1" stop-color="red"/></linearGradient>
        <rect width="100" height="100" fill="url(#g)"/>"""),
    "text on a path": page("""
        <path id="p" d="M5 70Q50 0 95 70" fill="none"/>
        <text font-family="DejaVu Sans" font-size="22"><textPath href="#p">Round</textPath>
        </text>"""),
    "plus-lighter within a clipped group": page(f"""
        <rect width="50" height="100" fill="#333"/>
        <g transform="rotate(5)" style="clip-path:circle(45%)">{CARD}
        <g><path d="{STAR}" fill="#c52" opacity=".8" style="mix-blend-mode:plus-lighter"/></g>
        <circle r="50" fill="navy"/></g>"""),
    "a turned image, far down a file": page(f"""{BLANK_LINES}
        <image x="30" width="64" height="48" href="{PHOTO}" transform="rotate(20)"/>"""),
}
