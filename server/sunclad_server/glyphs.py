"""A pixel font of three by five, for legends and icons, and the icons themselves."""

import struct
import zlib

from sunclad_server.parameters import Function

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
_GROUP_COLOURS = {
    "Study": (33, 102, 140),
    "Methods": (68, 60, 131),
    "Run": (176, 74, 20),
    "Results": (30, 118, 80),
    "Setup": (70, 70, 70),
}
_SUN = (253, 215, 37)
_SIZE = 24


def pixels(text: str) -> list[tuple[int, int]]:
    """Return the column and the row, from the top, of each pixel that is set."""
    return [
        (4 * place + column, row)
        for place, character in enumerate(text.upper())
        for row, digit in enumerate(_FONT.get(character, ""))
        for column in range(3)
        if int(digit) & 4 >> column
    ]


def icon(function: Function) -> bytes:
    """Return a PNG: three letters of the title over a row of panels, in the group's colour."""
    letters = set(pixels(function.title[:3]))

    def colour(x: int, y: int) -> tuple[int, ...]:
        if x in {0, _SIZE - 1} and y in {0, _SIZE - 1}:
            return (0, 0, 0, 0)
        if ((x - 1) // 2, (y - 3) // 2) in letters:
            return (255, 255, 255, 255)
        slanted = x + (y - 16) // 2
        on_panel = 16 <= y <= 21 and 3 <= slanted <= 22 and slanted % 7 != 2
        return (*(_SUN if on_panel else _GROUP_COLOURS[function.group]), 255)

    def chunk(body: bytes) -> bytes:
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    rows = b"".join(
        bytes([0, *(value for x in range(_SIZE) for value in colour(x, y))]) for y in range(_SIZE)
    )
    header = struct.pack(">IIBBBBB", _SIZE, _SIZE, 8, 6, 0, 0, 0)
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))
