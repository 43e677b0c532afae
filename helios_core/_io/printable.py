"""Users' text on its way to a terminal or a file."""


def printable(text: str, *, escape: bool = False) -> str:
    """`text` with a space for each character that could steer a terminal or break a line.

    With `escape`, for a message that must show what is wrong, they are spelt out and line ends are kept.
    """
    if escape:
        return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
    return "".join(c if c.isprintable() else " " for c in text)
