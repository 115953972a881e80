import numpy as np

from vigne.runtime.ragged import RaggedArray, RowFile


def test_rows_of_any_integer_type_are_stored_as_they_are_read(tmp_path):
    file = RowFile(tmp_path / "rows")
    file.append(RaggedArray(np.array([0, 1, 3], np.int32), np.array([7, 8, 9], np.int64)))
    assert list(file.read(range(2)).lists()) == [[7], [8, 9]]
