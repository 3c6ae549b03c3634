import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import designer
from designer import InputError

H = [[1, 1, 0, 1], [0, 1, 1, 0]]
PADDED = "4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n2 0\n1 0\n1 2 4\n2 3 0\n"
MARKET = "%%MatrixMarket matrix coordinate {} general\n"


def read(name, text):
    Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return designer.read_matrix(name).toarray().tolist()


def test_an_alist_is_written_in_mackays_convention():
    designer.write_matrix(H, "h.alist")
    assert Path("h.alist").read_text() == PADDED


def test_an_empty_row_or_column_is_written_as_padding():
    designer.write_matrix([[1, 0, 1], [0, 0, 0]], "h.alist")
    assert Path("h.alist").read_text() == "3 2\n1 2\n1 0 1\n2 0\n1\n0\n1\n1 3\n0 0\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("h.alist", PADDED),
        ("h.txt", "# sizes\r\n" + PADDED.replace(" ", "\t").replace("\n", " \r\n")),
        ("h.alist", PADDED.replace(" 0", "").replace("1 2 4", "4 1 2").rstrip()),
        ("h.alist", PADDED.replace(" ", "\xa0").encode("utf-16")),
        ("h.alist", "2 4\n3 2\n3 2\n1 2 1 1\n1 2 4\n2 3\n1\n1 2\n2\n1\n"),
        ("h.mtx", MARKET.format("pattern") + "% c\n2 4 5\n1 1\n1 2\n1 4\n2 2\n2 3"),
        ("h.qc", "4 2 1\n0 0 \u22121 0\n-1 0 0 -1\n\n1 1 1 1"),
    ],
)
def test_dialects_of_one_matrix(name, text):
    assert read(name, text) == H


def test_rows_first_gets_a_note(caplog):
    read("h.alist", "1 2\n2 1\n2\n1 1\n1 2\n1\n1")
    assert "1 checks by 2 bits" in caplog.text


def test_qc_shifts_move_the_identity_to_the_right():
    expected = np.hstack([np.eye(3), np.zeros((3, 3)), np.roll(np.eye(3), 1, axis=1)])
    assert read("h.txt", "3 1 3\n0 -1 1\n") == expected.tolist()


def npz(**arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def npz_claiming_a_terabyte():
    header, file = io.BytesIO(), io.BytesIO()
    claim = {"descr": "<f8", "fortran_order": False, "shape": (10**11,)}
    np.lib.format.write_array_header_1_0(header, claim)
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("data.npy", header.getvalue())
    return file.getvalue()


CSR = {"format": "csr", "data": [1], "indices": [0], "indptr": [0, 1], "shape": (1, 2)}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (
            "h.alist",
            PADDED.replace("2 3 0", "2 4 0"),
            "row 2 lists column 4, but column 4 does not",
        ),
        ("h.alist", PADDED.replace("1 2 4", "1 2 2"), "row 1 lists column 2 twice"),
        ("h.alist", PADDED.replace("1 2 4", "1 2 9"), "lists column 9, but there are only 4"),
        ("h.alist", PADDED[:-6], "10 positions, got 8; is it cut short"),
        ("h.alist", PADDED.replace("2 0", "2.0"), "line 7.*whole numbers"),
        ("h.alist", "2 1 16\n1 2\n1 1\n2\n1 5\n1 7\n1 5 2 7", "non-binary"),
        ("h.txt", "2 1\n1 2\n1 1\n2\n1 5\n1 7\n1 5 2 7", "non-binary"),
        ("h.alist", "900000000 400000000\n3 6\n", "rows .* 5,000,000, got 400000000"),
        ("h.alist", "4000000 2000000\n3 6\n3", "promises 6,000,000 degrees"),
        ("h.qc", "2 1 900000000\n0 0", "5,000,000"),
        ("h.qc", "3 1 4\n0 1 2\n0 0 0", "some column must be sent"),
        ("h.qc", "4 2 7\n0 1 2\n1 1 0 5", "each row must have 3 shifts, got 4"),
        ("h.mtx", MARKET.format("INTEGER") + "2 4 1\n1 2 1.5", "binary.* got 1.5"),
        ("h.mtx", MARKET.upper().format("Integer") + "2 4 1\n1 2 0.5", "binary.* got 0.5"),
        ("h.mtx", MARKET.format("real") + "2 4 1\n1 2 1.0.5", "got '1 2 1.0.5'"),
        ("h.mtx", "%%MatrixMarket matrix array real general\n1 2\n1\n1,5", "got '1,5'"),
        ("h.mtx", MARKET.format("integer") + "2 4 30000000\n1 1 1", "promises 30,000,000"),
        ("h.mtx", MARKET.format("integer") + "2 4 1\n1 2 3", "binary.* got 3.* row 1, column 2"),
        ("h.mtx", MARKET.format("integer") + "2 4 1\n1 2 1.5", "binary.* got 1.5"),
        ("h.mtx", MARKET.format("real") + "2 4 1\n1 2 1,5", "got '1 2 1,5'"),
        ("h.mtx", MARKET.format("pattern") + "2 4 2\n1 1\n1 1", "given once, got 2"),
        ("h.npz", npz(**CSR | {"indices": [70]}), "sparse matrix"),
        ("h.npz", npz(**CSR | {"shape": (1, 10**12)}), "5,000,000"),
        ("h.npz", npz(**CSR | {"data": np.array([{}])}), "sparse matrix"),
        ("h.npz", npz_claiming_a_terabyte(), "at most 40,000,000"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_a_doubtful_matrix_is_refused(name, text, message):
    with pytest.raises(InputError, match=f"^{name}: .*{message}"):
        read(name, text)


def test_a_transposed_matrix_gives_no_threshold():
    with pytest.raises(InputError, match="transposed"):
        designer.ensemble_of(sparse.csr_array(np.transpose(H)))
