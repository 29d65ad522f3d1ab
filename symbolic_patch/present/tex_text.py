"""Plain text of any script, for pdflatex."""

import unicodedata

from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.path import Path
from matplotlib.textpath import TextPath

_ASCII = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\textasciigrave{}",
    '"': r"\textquotedbl{}",
    # Braces stop ligatures such as << and --, and keep a row's first [ or * from the \\ before it.
    **{character: "{" + character + "}" for character in "<>[]*"},
    "-": "-{}",
    ",": ",{}",
    "'": "'{}",
}
_MATH = dict(
    zip(
        "αβγδεζηθκλμνξπρστφχψωΓΔΘΛΣΦΨΩ∞≤≥≠≈→∈∑∏∂√∥−′·×",
        r"""\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \kappa \lambda \mu \nu \xi \pi
        \rho \sigma \tau \varphi \chi \psi \omega \Gamma \Delta \Theta \Lambda \Sigma \Phi \Psi
        \Omega \infty \leq \geq \neq \approx \to \in \Sigma \Pi \partial \surd \parallel - {}'
        \cdot \times""".split(),  # noqa: SIM905
        strict=True,
    )
)
_LATIN = set(map(chr, range(0xA0, 0x17F))) - set("ĦħĸĿŀŉŦŧ") | set("–—‘’“”…€")


def escape(text: str) -> str:
    """LaTeX that prints `text`. Characters beyond ASCII stay, and need `declarations`."""
    spaced = (" " if c.isspace() else c for c in unicodedata.normalize("NFC", text))
    visible = (f"[U+{ord(c):04X}]" if unicodedata.category(c)[0] == "C" else c for c in spaced)
    return "".join(_ASCII.get(character, character) for character in "".join(visible))


def declarations(source: str) -> str:
    """Preamble lines that teach pdflatex the characters of `source` that it lacks."""
    unknown = sorted(c for c in set(source) - _LATIN if not c.isascii())
    return "".join(f"\\DeclareUnicodeCharacter{{{ord(c):04X}}}{{{_glyph(c)}}}\n" for c in unknown)


def _glyph(character: str) -> str:
    if character in _MATH:
        return rf"\ensuremath{{{{{_MATH[character]}}}}}"
    kind, _, base = unicodedata.decomposition(character).partition(" ")
    if kind in ("<sub>", "<super>") and " " not in base:
        letter = chr(int(base, 16))
        inner = escape(letter) if letter.isascii() else _glyph(letter)
        return rf"\text{kind[1:-1]}script{{{inner}}}"
    # ActualText lets a reader search for the character, and copy it.
    code = character.encode("utf-16-be").hex()
    begin = rf"\pdfliteral direct{{/Span<</ActualText<feff{code}>>>BDC}}"
    end = r"\pdfliteral direct{EMC}"
    if outline := _outline(character):
        path, width = outline
        # An invisible letter of the same width gives the drawing its place in the page's text.
        ghost = rf"\pdfliteral direct{{3 Tr}}{begin}x{end}\pdfliteral direct{{0 Tr}}"
        sized = rf"\resizebox{{{width:.2f}bp}}{{\height}}{{{ghost}}}"
        return rf"\mbox{{\pdfliteral{{q {path} f Q}}{sized}}}"
    return rf"\mbox{{{begin}\texttt{{\scriptsize[U+{ord(character):04X}]}}{end}}}"


def _outline(character: str) -> tuple[str, float] | None:
    """A PDF path and its width, from matplotlib's serif font, which has Greek and Cyrillic."""
    size, family = 9, FontProperties(family="DejaVu Serif")
    font = get_font(findfont(family))
    if not font.get_char_index(ord(character)):
        return None
    steps, last = [], 0j
    for values, code in TextPath((0, 0), character, size=size, prop=family).iter_segments():
        points = list(values[::2] + 1j * values[1::2])
        if code == Path.CURVE3:  # PDF has cubic curves only
            points = [(last + 2 * points[0]) / 3, (points[1] + 2 * points[0]) / 3, points[1]]
        last = points[-1]
        verb = "m" if code == Path.MOVETO else "c" if len(points) == 3 else "l"
        numbers = " ".join(f"{point.real:.2f} {point.imag:.2f}" for point in points)
        steps.append("h" if code == Path.CLOSEPOLY else f"{numbers} {verb}")
    font.set_size(size, 72)
    return " ".join(steps), font.load_char(ord(character)).linearHoriAdvance / 65536
