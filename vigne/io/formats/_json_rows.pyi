from collections.abc import Sequence

def read_json_rows(
    text: bytes, start: int, outer_key: bytes, keys: Sequence[int | str], width: int
) -> tuple[bytes, bytes, int]: ...
