"""The headline figures as an SVG chart, which follows the reader's light or dark scheme."""

import math
from dataclasses import dataclass
from html import escape

from figures import number

WIDTH = 900
LEFT, RIGHT = 340, 650  # where the bars begin, and the furthest they reach
STEP = 24
LARGER_UNITS = {"ns": "µs", "µs": "ms", "ms": "s"}
PEER_NAMES = {"OpenRTM": "OpenRTM-aist", "IS": "Integration Service"}
STYLE = """
svg { font: 13px system-ui, sans-serif }
.heading { font-size: 15px; font-weight: 600 }
.ratio { font-weight: 600 }
.end { text-anchor: end }
.middle { text-anchor: middle }
text, .target { fill: #1f2328 }
.back { fill: #fff }
.soft { fill: #59636e; font-size: 12px }
.grid { fill: #d1d9e0 }
.met { fill: #2f81d7 }
.missed { fill: #d9730d }
@media (prefers-color-scheme: dark) {
  text, .target { fill: #f0f6fc }
  .back { fill: #0d1117 }
  .soft { fill: #9198a1 }
  .grid { fill: #3d444d }
  .met { fill: #4493f8 }
  .missed { fill: #f0883e }
}
"""


@dataclass
class Bar:
    label: str
    ratio: float
    detail: str
    target: float | None
    missed: bool


def amount(value, unit):
    while value >= 999.5 and unit in LARGER_UNITS:
        value, unit = value / 1000, LARGER_UNITS[unit]
    return f"{number(value)} {unit}"


def bar_of(figure, name, other, inverse):
    ratio = figure["ours"]["median"] / other["median"]
    target = figure["target"] or {}
    applies = target.get("against") == name and target["inverse"] == inverse
    ours, theirs = (amount(each["median"], figure["unit"]) for each in (figure["ours"], other))
    return Bar(figure["headline"], 1 / ratio if inverse else ratio, f"{ours} against {theirs}",
               target["factor"] if applies else None, applies and not target["met"])


def peer_bars(figures, peer):
    """Each is against the peer that its target names, or else against the peer at its best."""
    for figure in figures:
        theirs = {name: other for name, other in figure["peers"].items() if name.startswith(peer)}
        if theirs:
            named = (figure["target"] or {}).get("against")
            name = named if named in theirs else min(theirs, key=lambda key: theirs[key]["median"])
            yield bar_of(figure, name, theirs[name], inverse=True)


def limit_bars(figures):
    for figure in figures:
        if (name := (figure["target"] or {}).get("against")) in figure["limits"]:
            yield bar_of(figure, name, figure["limits"][name], inverse=False)


def text(x, y, words, style=""):
    return f'<text x="{x:.1f}" y="{y}" class="{style}">{escape(words)}</text>'


def box(x, y, width, height, style):
    return f'<rect x="{x:.1f}" y="{y}" width="{width:.1f}" height="{height}" class="{style}"/>'


def logarithmic(bars):
    """The ticks, and the place of a ratio. A ratio under 1 gets no bar, only its number."""
    decades = max(1, math.ceil(math.log10(max(max(bar.ratio, bar.target or 1) for bar in bars))))
    return ([10 ** power for power in range(decades + 1)],
            lambda ratio: LEFT + (RIGHT - LEFT) * math.log10(max(ratio, 1)) / decades)


def linear(bars):
    most = math.ceil(max(max(bar.ratio, bar.target) for bar in bars))
    return (range(0, most + 1, math.ceil(most / 5)),
            lambda ratio: LEFT + (RIGHT - LEFT) * ratio / most)


def panel(top, heading, bars, scale):
    """Returns the shapes, and where the next panel may begin."""
    ticks, place = scale
    bottom = top + 12 + STEP * len(bars)
    shapes = [text(16, top, heading, "heading")]
    for tick in ticks:
        shapes += [box(place(tick), top + 10, 1, bottom - top - 10, "grid"),
                   text(place(tick), bottom + 15, f"{tick:,}×", "soft middle")]
    for index, bar in enumerate(bars):
        y = top + 16 + STEP * index
        shapes += [text(LEFT - 10, y + 12, bar.label, "end"),
                   box(LEFT, y, place(bar.ratio) - LEFT, 15, "missed" if bar.missed else "met"),
                   text(RIGHT + 64, y + 12, f"{number(bar.ratio)}×",
                        "ratio end missed" if bar.missed else "ratio end"),
                   text(RIGHT + 76, y + 12, bar.detail, "soft")]
        if bar.target:
            shapes.append(box(place(bar.target) - 1, y - 3, 2, 21, "target"))
    return shapes, bottom + 48


def legend(top, machine):
    return [box(16, top - 13, 2, 17, "target"), text(26, top, "the target", "soft"),
            box(110, top - 11, 18, 13, "missed"), text(134, top, "a target missed", "soft"),
            text(WIDTH - 16, top, machine, "soft end")]


def chart(run):
    figures = [figure for row in run["rows"] for figure in row["figures"] if figure["headline"]]
    beside = {name: list(peer_bars(figures, peer)) for peer, name in PEER_NAMES.items()}
    panels = [(f"Times less than {name}; longer is better", bars, logarithmic(bars))
              for name, bars in beside.items() if bars]
    if bars := list(limit_bars(figures)):
        panels.append(("Times the machine's own limit; shorter is better", bars, linear(bars)))
    shapes, top = [], 30
    for heading, bars, scale in panels:
        drawn, top = panel(top, heading, bars, scale)
        shapes += drawn
    shapes += legend(top - 6, run["processor"]) if panels else [
        text(16, top, "The rows that were run have no headline figure.")]
    height = top + 12
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        f'viewBox="0 0 {WIDTH} {height}" role="img">',
        "<title>Armature beside its peers and the machine's limits</title>",
        f"<style>{STYLE}</style>", box(0, 0, WIDTH, height, "back"), *shapes, "</svg>\n"])
