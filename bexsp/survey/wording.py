"""Small parts of the survey's sentences."""

_LONGEST_QUOTE = 60  # characters


def several(count: int, thing: str) -> str:
    """Such as "1 answer" and "1,200 answers"."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def quoted(text: str) -> str:
    """A cell's text in a message."""
    return f"'{text}'" if len(text) <= _LONGEST_QUOTE else f"'{text[:_LONGEST_QUOTE]}...'"
