"""Tables as spreadsheets and other optimisers export them."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxmoea as jm
from jaxmoea.files.formulas import as_text, unmarked

FRONT = [[0.1, 0.9], [0.5, 0.4]]
TRIALS = """\
,number,values_0,values_1,datetime_start,duration,params_x,state
0,0,,,2025-01-01 10:00:00.1,0 days 00:00:01,0.7,FAIL
1,1,0.1,0.9,2025-01-01 10:00:01.1,0 days 00:00:01,0.1,COMPLETE
2,2,0.5,0.4,2025-01-01 10:00:02.1,0 days 00:00:01,0.5,COMPLETE
3,3,0.0,0.0,2025-01-01 10:00:03.1,0 days 00:00:01,0.2,PRUNED
"""


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "table.csv").write_text(text)
        return tmp_path / "table.csv"

    return save


def test_trials_without_a_result_are_skipped_and_counted(saved):
    with pytest.warns(RuntimeWarning, match="skipped 2 of 4 rows.*line 2"):
        assert jm.files.read_front(saved(TRIALS)).tolist() == FRONT
    problem = jm.Problem(variables={"x": jm.Real(0, 1)})
    assert jm.files.read_solutions(saved(TRIALS), problem).ravel().tolist() == [0.7, 0.1, 0.5, 0.2]


def test_a_skipped_row_leaves_the_sets_apart(saved):
    with pytest.warns(RuntimeWarning, match="skipped 1 of 4"):
        sets = jm.files.read_sets(saved("a 1 2\nb n/a n/a\nc 3 4\n\nd 5 6\n"))
    assert [s.tolist() for s in sets] == [[[1, 2], [3, 4]], [[5, 6]]]


@pytest.mark.parametrize("separator", ["\t", " ; ", " | ", ", "])
def test_a_label_may_hold_spaces_and_numbers(saved, separator):
    text = "beam 3\t0.1\t0.9\nbeam 4\t0.5\t0.4\n".replace("\t", separator)
    assert jm.files.read_front(saved(text)).tolist() == FRONT


@pytest.mark.parametrize("last", ["Total,0.6,1.3\n", "Summe:,0.6,1.3\nMean,0.3,0.65\n"])
def test_totals_are_no_solutions(saved, last):
    with pytest.warns(RuntimeWarning, match="line 4.*left out"):
        front = jm.files.read_front(saved(f"design,cost,mass\na,0.1,0.9\nb,0.5,0.4\n{last}"))
    assert front.tolist() == FRONT


def test_a_workbook_is_read(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "designs.xlsx"
    book.active.append(["Only a title page"])
    sheet = book.create_sheet("Designs")
    for row in (["Trial 3"], [], ["metal", "n", "f1", "f2"], ["a b", 2, 1.234, 1e-9]):
        sheet.append(row)
    sheet.append(["c", 3, 1 / 3, 12345678.5])
    book.save(path)
    np.testing.assert_allclose(
        jm.files.read_front(path), [[1.234, 1e-9], [1 / 3, 12345678.5]], 1e-15
    )
    problem = jm.Problem(variables={"n": jm.Integer(0, 5), "metal": jm.Categorical(["c", "a b"])})
    assert jm.files.read_solutions(path, problem).tolist() == [[2, 1], [3, 0]]
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(ValueError, match="Save the table as CSV"):
        jm.files.read_front(path)


@given(st.text("'=+-@a1\t"))
def test_text_is_never_a_formula_and_reads_back(text):
    assert unmarked(as_text(text)) == text and not as_text(text).startswith(tuple("=+-@\t"))
