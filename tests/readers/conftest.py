import pytest


@pytest.fixture
def write(tmp_path):
    def write(*columns, head="time,kWh", sep=",", foot="", encoding="utf-8"):
        rows = (sep.join(map(str, row)) for row in zip(*columns, strict=True))
        text = "\n".join(filter(None, [head, "\n".join(rows), foot]))
        (tmp_path / "a.csv").write_text(text + "\n", encoding=encoding)
        return tmp_path / "a.csv"

    return write
