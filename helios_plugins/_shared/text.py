"""Users' text on its way to a terminal or a file."""


def printable(text: str) -> str:
    """With a space for each character that could steer a terminal or break a line."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
