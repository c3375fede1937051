"""A scatter plot of two programs' times, as SVG."""

import math
from html import escape

SIDE, MARGIN = 440, 60


def scatter(points: list[tuple[str, float, float]], limit: float) -> str:
    """Each point is a name, NuSMV's seconds and Ternion's. Both axes are logarithmic."""
    least = math.floor(math.log10(min([0.01, limit / 10, *(min(x, y) for _, x, y in points)])))
    most = math.ceil(math.log10(limit))

    def along(seconds: float) -> float:
        return SIDE * (math.log10(seconds) - least) / (most - least)

    size, bottom, right = SIDE + 2 * MARGIN, MARGIN + SIDE, MARGIN + SIDE
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{size}" height="{size}" font-family="sans-serif"'
        ' font-size="12" text-anchor="middle"><rect width="100%" height="100%" fill="white"/>'
    ]
    for power in range(least, most + 1):
        x, y, label = MARGIN + along(10**power), bottom - along(10**power), f"{10.0**power:g}"
        parts.append(f'<path d="M{x:.1f} {MARGIN}V{bottom}M{MARGIN} {y:.1f}H{right}" stroke="#ddd"/>')
        parts.append(f'<text x="{x:.1f}" y="{bottom + 18}">{label}</text>')
        parts.append(f'<text x="{MARGIN - 6}" y="{y + 4:.1f}" text-anchor="end">{label}</text>')
    parts.append(f'<path d="M{MARGIN} {bottom}L{right} {MARGIN}" stroke="#888"/>')
    for name, theirs, ours in points:
        fill = "none" if limit in (theirs, ours) else "#1565c0"
        centre = f'cx="{MARGIN + along(theirs):.1f}" cy="{bottom - along(ours):.1f}"'
        parts.append(f'<circle {centre} r="4" fill="{fill}" stroke="#1565c0"><title>{escape(name)}</title></circle>')
    middle = size // 2
    parts.append(f'<text x="{middle}" y="{size - 16}">NuSMV, seconds</text>')
    parts.append(f'<text transform="translate(16 {middle}) rotate(-90)">Ternion, seconds</text>')
    parts.append(
        f'<text x="{middle}" y="36">Below the diagonal, Ternion is faster. A ring marks the time limit.</text>'
    )
    return "\n".join([*parts, "</svg>", ""])
