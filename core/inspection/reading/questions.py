"""What a listing leaves open, and how a mapping file or a flag settles it."""

import tomli_w


class Question(str):
    """`answer` tells a user of the command line what to add. Without a `needed` one, nothing can be read."""

    answer: str
    needed: bool

    def __new__(cls, text: str, answer: str = "", needed: bool = False) -> "Question":
        question = super().__new__(cls, text)
        question.answer, question.needed = answer, needed
        return question


def mapping_line(table: str, key: str, value: str | bool) -> str:
    """
    >>> print(mapping_line("remarks", "Cut out", True))
    In a --mapping file, under [remarks], write: "Cut out" = true
    """
    return f"In a --mapping file, under [{table}], write: {tomli_w.dumps({key: value}).strip()}"
