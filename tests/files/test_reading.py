import io
import re

import moocore
import numpy as np
import pandas
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import jaxmoea as jm
from jaxmoea.files import read_front, read_sets, read_solutions
from jaxmoea.support import limits
from tests.files.saved import BARE, CLEAN, POINTS, SAVED

quick = settings(
    max_examples=150,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "front.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def lists(sets):
    return [points.tolist() for points in sets]


@pytest.mark.parametrize("form", SAVED)
def test_a_file_as_people_save_it(saved, form):
    assert lists(read_sets(saved(SAVED[form]))) == [POINTS]


@quick
@given(
    f=arrays(float, st.tuples(st.integers(1, 5), st.integers(2, 4)), elements=st.floats()),
    separator=st.sampled_from([",", ";", "\t", " ", "|", ", "]),
    comma=st.booleans(),
    header=st.booleans(),
)
def test_written_numbers_come_back_exactly(saved, f, separator, comma, header):
    mark = "," if comma and "," not in separator else "."
    rows = [[f"{value:.17e}".replace(".", mark) for value in row] for row in f]
    rows = [list("abcd"[: f.shape[1]])] * header + rows
    np.testing.assert_array_equal(read_front(saved("\n".join(map(separator.join, rows)))), f)


@quick
@given(st.text('01.,; \t\n"#e-a|\x00', max_size=30))
def test_any_text_is_read_or_refused_by_name(saved, text):
    try:
        assert read_front(saved(text)).size
    except ValueError as error:
        assert "front.csv" in str(error)


@pytest.mark.parametrize(
    "text",
    [
        "1 2\n3 4\n\n\n5 6\n",
        "# first\n1 2\n3 4\n# second\n5 6\n#\n",
        "Run 1 of 2\n1 2\n3 4\n\n5 6\n",
        "a,b\n1,2\n3,4\na,b\n5,6\n",
        "Run,a,b\n7,1,2\n8,5,6\n7,3,4\n",
        "algorithm,a,b,seed\n1to2,1,2,0\n1to2,3,4,0\nother,5,6,0\n",
    ],
)
def test_several_sets(saved, text):
    assert lists(read_sets(saved(text))) == [[[1, 2], [3, 4]], [[5, 6]]]


def test_an_empty_row_below_a_header_divides_nothing_and_says_so(saved):
    with pytest.warns(UserWarning, match="around line 3 are read as one set"):
        assert lists(read_sets(saved(CLEAN.replace("0.25\n", "0.25\n\n")))) == [POINTS]


def test_a_double_spaced_file_is_one_set(saved):
    assert lists(read_sets(saved(2 * BARE.replace("\n", "\n\n")))) == [2 * POINTS]


def test_chosen_columns(saved):
    path = saved("batch,cost,Mass,when\nA,1,2,2024-05-01\nB,3,4,2024-05-02\n")
    assert read_front(path, ["mass", 1]).tolist() == [[2, 1], [4, 3]]
    assert lists(read_sets(path, ["cost"], by=["batch"])) == [[[1]], [[3]]]
    problem = jm.Problem(lower=0, upper=1, objective_names=["mass", "cost"])
    assert read_front(path, problem=problem).tolist() == [[2, 1], [4, 3]]
    with pytest.raises(ValueError, match=r"no column 'price', only \['batch'"):
        read_front(path, ["price"])
    with pytest.raises(ValueError, match="only 4 columns"):
        read_front(path, [4])


def test_options_settle_what_the_file_leaves_open(saved):
    path = saved("цена;вес\n1,234;5\n".encode("cp1251"))
    assert read_front(path, decimal=".").tolist() == [[1234, 5]]
    assert read_front(path, ["цена"], decimal=",", encoding="cp1251").tolist() == [[1.234]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n3 4 5\n6 7\n", "line 2: expected 2 values, but found 3"),
        ("1\n3 4\n6 7\n", "line 1: expected 2 values, but found 1"),
        ("x,f1,f2,g\n1,2,3,4\n2,3,4\n5,6,7,8\n", "line 3: expected 4 values, but found 3"),
        ("a,b\n0,5,1,5\n0,7,1,2\n", "line 2: expected 2 values, but found 4 .* semicolons"),
        ("1\t\t3\n4\t5\t6\n7\t8\t9\n", "line 1, column 2: the cell is empty"),
        ("a;b\n1,234;5\n", r"line 2, column 1 \(a\): the comma in '1,234' may mark"),
        ("a;b\n1.234;5\n", "the point in '1.234' may mark"),
        ("a;b\n0,5;1\n1.234;5\n", "line 3.* the point in '1.234' may mark"),
        ("0,5;1\n0.7;5\n", "line 2.* decimal point, unlike '0,5'"),
        ("a,b\n#DIV/0!,1\n" + BARE, "line 2.* '#DIV/0!' is not a number"),
        (BARE + "#N/A,1\n", "line 4.* '#N/A' is not a number"),
        ("n/a,1\n" + BARE, "line 1.* 'n/a' is not a number"),
        ("about 3,1\n" + BARE, "line 1.* 'about 3' is not a number"),
        ("a,b,c\n1,2 kg,3\n4,5 kg,6\n", "line 2.* '2 kg' is not a number"),
        (BARE + "10²,1_0\n", "line 4.* '10²' is not a number"),
        (CLEAN + "Total,7.375\n", "line 5.* 'Total' is not a number"),
        ("run,a,b\n1,1,2\n,3,4\n2,5,6\n", r"line 3, column 1 \(run\).* Name the set"),
        ("a,b\n", "no row of plain numbers"),
        ("", "no row of plain numbers"),
        (b"PK\x03\x04\x14\x00", "workbook"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_a_faulty_file_is_refused_with_the_line_and_the_cause(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_sets(saved(content))


def test_a_missing_or_too_large_file(saved, tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="There is no file"):
        read_front(tmp_path / "absent.csv")
    path = saved(CLEAN)
    with path.open("r+b") as file:
        file.truncate(10**8)
    monkeypatch.setattr(limits, "host_memory", lambda: 1e9)
    with pytest.raises(ValueError, match=r"about 3\.0 GB of memory, and there are 1\.0 GB"):
        read_front(path)


def test_every_front_of_jmetal_and_the_moea_framework(shared_data):
    paths = [*shared_data.glob("jmetal/*/*"), *shared_data.glob("moeaframework/*.pf")]
    assert len(paths) >= 16
    for path in paths:
        (found,) = read_sets(path)
        expected = np.loadtxt(io.StringIO(re.sub("[,\t]", " ", path.read_text())))
        np.testing.assert_array_equal(found, expected, err_msg=path.name)


def test_every_file_of_moocore(shared_data):
    folder = shared_data / "moocore"
    for name in ("input1.dat", "example1_dat", "duplicated3.inp"):
        rows = moocore.read_datasets(folder / name)
        expected = [rows[rows[:, -1] == number, :-1] for number in np.unique(rows[:, -1])]
        assert lists(read_sets(folder / name)) == lists(expected)
    runs = pandas.read_csv(folder / "tpls50x20_1_MWT.csv").groupby(["algorithm", "run"], sort=False)
    expected = [run[["Makespan", "WeightedTardiness"]].to_numpy() for _, run in runs]
    assert lists(read_sets(folder / "tpls50x20_1_MWT.csv")) == lists(expected)
    with pytest.raises(ValueError, match="line 3: expected 2 values"):
        read_sets(folder / "column_error.dat")


GEAR = jm.Problem(
    variables={
        "width": jm.Real(0, 9),
        "metal": jm.Categorical(["steel", "cast iron"]),
        "module": jm.Categorical([2.5, 1, 4]),
        "oiled": jm.Binary(),
    }
)


@pytest.mark.parametrize(
    "text",
    [
        "seed,width,metal,module,oiled,f1\n0,1.5,cast iron,1.0,1,9\n1,2,steel,2.5,0,8\n",
        "Oiled;Module;Metal;Width\nTRUE;1;Cast iron;1,5\nFALSE;2,5;steel;2\n",
        "1.5,cast iron,1,1\n2,steel,2.5,0\n",
    ],
)
def test_solutions_with_labels(saved, text):
    assert read_solutions(saved(text), GEAR).tolist() == [[1.5, 1, 1, 1], [2, 0, 0, 0]]


def test_variables_numbered_from_zero(saved):
    problem = jm.Problem(lower=[0, 0], upper=[9, 9])
    assert read_solutions(saved("x0,x1\n1,2\n"), problem).tolist() == [[1, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("width,metal,module,oiled\n1,wood,1,0\n", r"line 2, column 2 \(metal\): 'wood' must be"),
        ("width,metal,module,oiled\n10,steel,1,0\n", "row 0 has width = 10.* is line 2"),
        ("width,metal,modul,oiled\n1,steel,1,0\n", "no column 'module'"),
        ("1,2\n", "Expected 4 variables"),
    ],
)
def test_bad_solutions_are_named(saved, text, message):
    with pytest.raises(ValueError, match=message):
        read_solutions(saved(text), GEAR)


def test_a_warning_points_at_the_callers_line(tmp_path):
    (path := tmp_path / "front.csv").write_text("f1,f2\n1,2\n\n2,1\n")
    with pytest.warns(UserWarning, match="one set") as caught:
        read_sets(path)
    assert caught[0].filename == __file__
