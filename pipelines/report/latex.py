"""Any text as LaTeX that compiles with no further package."""

import itertools
import unicodedata

_COMMANDS = {
    **{char: unicodedata.name(char).split()[-1].lower() for char in "αβγδεζηθικμνξπρστυφχψω"},
    **{char: unicodedata.name(char).split()[-1].title() for char in "ΓΔΘΞΠΣΥΦΨΩ"},
    **{"λ": "lambda", "Λ": "Lambda", "ς": "varsigma", "ϑ": "vartheta", "ℓ": "ell", "∆": "Delta"},
    **{"≤": "le", "≥": "ge", "≈": "approx", "≠": "ne", "±": "pm", "†": "dagger", "∞": "infty"},
    **{"→": "to", "←": "gets", "∂": "partial", "∇": "nabla", "√": "surd", "∑": "Sigma"},
    "‡": "ddagger",
}
_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: f"{{{char}}}" for char in "[]*"},  # after \\ they would be read as its options
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": "$<$", ">": "$>$", "|": "$|$", "−": "$-$"},
    **{char: f"$\\{name}$" for char, name in _COMMANDS.items()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
}
_KNOWN = "ßæÆøØœŒłŁı×÷°·§¶©®£€¥¡¿–—‘’“”…"  # to pdfLaTeX in its default font encoding
_ACCENTS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}


def latex(text: str) -> str:
    """What pdfLaTeX has no sign for is kept for XeLaTeX and LuaLaTeX, and else shown by number."""
    parts = []
    chars = unicodedata.normalize("NFC", " ".join(text.split()))
    for unknown, run in itertools.groupby(chars, lambda char: _sign(char) is None):
        piece = "".join(run)
        if unknown:
            numbers = " ".join(f"U+{ord(char):04X}" for char in piece)
            shown = "".join(filter(str.isprintable, piece))
            parts.append(rf"\ifdefined\Umathcode{{}}{shown}\else{{}}({numbers})\fi{{}}")
        else:
            parts += [str(_sign(char)) for char in piece]
    return "".join(parts)


def _sign(char: str) -> str | None:
    if char in _LATEX:
        return _LATEX[char]
    base, *accents = list(unicodedata.normalize("NFD", char))
    is_latin = base.isascii() and base.isprintable() and set(accents) <= set(_ACCENTS)
    if char in _KNOWN or (is_latin and not accents) or (is_latin and ord(char) < 0x180):
        return char
    plain = unicodedata.normalize("NFKC", char)
    if plain == char or None in (signs := list(map(_sign, plain))):
        return None
    script = _SCRIPTS.get(unicodedata.decomposition(char).partition(" ")[0], "")
    return f"{script}{{{''.join(map(str, signs))}}}"
