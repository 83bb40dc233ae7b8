"""Spells out the signs that an output cannot encode, such as σ on a Windows console."""

import unicodedata

SPELLINGS = {
    "±": "+-",
    "−": "-",
    "–": "-",
    "×": "x",
    "·": "*",
    "≤": "<=",
    "≥": ">=",
    "≈": "~",
    "∼": "~",
    "√": "sqrt",
    "∞": "inf",
    "∫": "integral ",
    "…": "...",
    "→": "->",
    "←": "<-",
    "’": "'",
}


def encodable(text: str, encoding: str | None) -> str:
    """The text, with each sign that the encoding lacks spelt in ASCII."""
    try:
        text.encode(encoding or "utf-8")
    except UnicodeEncodeError:
        return "".join(sign if _has(encoding or "utf-8", sign) else _spelt(sign) for sign in text)
    except LookupError:
        return encodable(text, "ascii")
    return text


def _has(encoding: str, sign: str) -> bool:
    return bool(sign.encode(encoding, "ignore").decode(encoding))


def _spelt(sign: str) -> str:
    name = unicodedata.name(sign, "")
    if sign in SPELLINGS:
        return SPELLINGS[sign]
    if name.startswith("GREEK"):
        return name.split()[-1].lower()
    plain = unicodedata.normalize("NFKC", sign).replace("−", "-")
    if plain.isascii():
        return "^" * name.startswith("SUPERSCRIPT") + plain
    return sign.encode("ascii", "backslashreplace").decode()
