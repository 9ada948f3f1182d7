"""A pixel font of three by five, for legends."""

# One octal digit for each row, from the top.
_FONT = dict(
    zip(
        "0123456789./ABCDEFGHIJKLMNOPQRSTUVWXYZ",
        "75557 26227 71747 71717 55711 74717 74757 71122 75757 75717 00002 11244 "  # noqa: SIM905
        "25755 65656 34443 65556 74647 74644 34553 55755 72227 11152 55655 44447 57755 "
        "65555 25552 65644 25563 65655 34216 72222 55557 55552 55775 55255 55222 71247".split(),
        strict=True,
    )
)


def pixels(text: str) -> list[tuple[int, int]]:
    """Return the column and the row, from the top, of each pixel that is set."""
    return [
        (4 * place + column, row)
        for place, character in enumerate(text.upper())
        for row, digit in enumerate(_FONT.get(character, ""))
        for column in range(3)
        if int(digit) & 4 >> column
    ]
