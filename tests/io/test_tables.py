import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spikefold.errors import InputError
from spikefold.io import limits
from spikefold.io.results import read_result, write_table
from spikefold.io.tables import read_matrix, read_table

CLEAN = "t,x,y\n0.5,-1.25,3\n1.5,2.5,4\n2.5,7.75,5\n"
VALUES = [[0.5, -1.25, 3], [1.5, 2.5, 4], [2.5, 7.75, 5]]
SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "a Windows title": ("Séance 3\n\n" + CLEAN).encode("cp1252"),
    "Windows line ends": CLEAN.replace("\n", "\r\n").encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "spaces": CLEAN.replace(",", "   ").encode(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "capitals": CLEAN.upper().encode(),
    "blank rows": CLEAN.replace("\n", "\n\n").encode(),
    "a padded title": ("Rat 7,,\n,,\n" + CLEAN + ",,\n").encode(),
    "a row of units": CLEAN.replace("y\n", "y\ns,cm,cm\n").encode(),
    "a separator at each line's end": CLEAN.replace("\n", ",\n").encode(),
    "comments": ("# tracker 2.1\n" + CLEAN).encode(),
    "a typeset minus": CLEAN.replace("-", "\u2212").encode(),
    "quotes": CLEAN.replace("t,x,y", '"t", "x", "y"').encode(),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_as_people_save_it(tmp_path, form):
    (tmp_path / "a.csv").write_bytes(SAVED[form])
    table = read_table(tmp_path / "a.csv")
    np.testing.assert_array_equal(np.column_stack([table.numbers(c) for c in "txy"]), VALUES)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        (CLEAN, "xx", "no column 'xx'. Did you mean 'x'"),
        (CLEAN, 3, "Columns count from 0"),
        (CLEAN[6:], "x", "has no header"),
        (CLEAN[:-5], "x", "line 4: 2 fields"),
        (CLEAN.replace("7.75", "7.7.5"), "x", "line 4: '7.7.5'"),
        ("t;x\n1;1,250\n2;2,500\n", "x", "decimals or thousands"),
        (CLEAN.replace("y", "x"), "x", "several columns"),
        (CLEAN.replace("1.5", "#VALUE!"), "t", "line 3: '#VALUE!'"),
        ("a,b,c\nabout 1,2,left\n3,4,right\n", 0, "line 2: 'about 1'"),
        ("", "x", "no rows of numbers"),
        ("\0\1\2", "x", "not text"),
    ],
)
def test_what_cannot_be_read_names_the_file_and_the_cause(tmp_path, text, column, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=f"a.csv.*{message}"):
        read_table(tmp_path / "a.csv").numbers(column)


def test_another_code_page_is_not_guessed(tmp_path):
    (tmp_path / "a.csv").write_bytes(("Крыса\n" + CLEAN).encode("cp1251"))
    with pytest.raises(InputError, match="Save it as UTF-8"):
        read_table(tmp_path / "a.csv")


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "a.csv", "wb") as file:
        file.truncate(limits.TEXT_BYTES + 1)
    with pytest.raises(InputError, match="the limit is"):
        read_table(tmp_path / "a.csv")


@given(
    st.lists(st.tuples(*[st.floats(-1e9, 1e9)] * 3), min_size=2, max_size=8),
    st.sampled_from([",", ";", "\t", " ", "|"]),
    st.booleans(),
)
def test_any_matrix_survives_any_separator(tmp_path_factory, rows, separator, header):
    path = tmp_path_factory.mktemp("matrix") / "a.txt"
    path.write_text("\n".join(separator.join(map(str, row)) for row in ["abc"] * header + rows))
    np.testing.assert_array_equal(read_matrix(path), rows)


def test_names_in_results_stay_text_and_run_no_formula(tmp_path):
    names = ["=1+1", "-x", "@a", "'q", "007", "1.10", "NA", "a\tb", "é <b>"]
    write_table(pd.DataFrame({"dataset": names, "value": -1.5}), tmp_path / "a.tsv")
    assert not any(line[0] in "=+-@" for line in (tmp_path / "a.tsv").read_text().splitlines())
    assert read_result(tmp_path / "a.tsv").to_dict("list") == {
        "dataset": names,
        "value": [-1.5] * 9,
    }
