"""Showing users' text safely."""


def printable(text: str) -> str:
    """Spell out control characters, so that a label or note cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
