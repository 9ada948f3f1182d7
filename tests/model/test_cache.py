import numpy as np

from sunclad.model.cache import cached


def test_an_entry_with_any_damaged_byte_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setenv("SUNCLAD_CACHE", str(tmp_path))
    arrays = {"kwh": np.arange(4.0)}
    cached("loads", "key", arrays.copy)
    assert cached("loads", "key", dict)["kwh"].tolist() == [0, 1, 2, 3]
    [path] = tmp_path.glob("loads/*")
    whole = path.read_bytes()
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 0x41]) + whole[at + 1 :])
        assert cached("loads", "key", arrays.copy)["kwh"].tolist() == [0, 1, 2, 3]
