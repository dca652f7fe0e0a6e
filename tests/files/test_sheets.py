"""A campaign reads a lab's sheet as people save it."""

import numpy as np
import openpyxl
import pytest

import jaxmoea as jm

PROBLEM = jm.Problem(
    variables={"heat": jm.Real(20, 90), "salt": jm.Categorical(["NaCl", "KCl"])},
    objective_names=["cost", "yield"],
)
SHEET = [
    ["Series 7, rig", 2, "humidity", 41.5, "week", 12],
    [],
    ["Trial", "Heat (°C)", "salt", "Yield [%]", "COST", "Notes"],
    [None, "°C", None, "%", "€", None],
    [2, 50.5, "kcl", 0.25, 1200.5, "cloudy; stirred"],
    [0, None, None, "failed", None, None],
    [1, None, None, None, None, "next week"],
    [],
    [None, 30, "NaCl", 0.5, 7, None],
    ["Mean", None, None, 0.375, 603.75, None],
    ["Measured on the second floor"],
]


def as_workbook(rows, path):
    book = openpyxl.Workbook()
    book.active.append(["Read me", 1])
    sheet = book.create_sheet("Results")
    for row in rows:
        sheet.append(row)
    book.save(path := path / "sheet.xlsx")
    return path


def as_text(separator, decimal, encoding):
    def cell(value):
        if isinstance(value, str):
            return f'"{value}"' if separator in value else value
        return "" if value is None else str(value).replace(".", decimal)

    def save(rows, path):
        text = "".join(separator.join(map(cell, row)) + "\r\n" for row in rows)
        (path := path / "sheet.csv").write_bytes(text.encode(encoding))
        return path

    return save


FORMS = [as_workbook, as_text(",", ".", "utf-8-sig"), as_text(";", ",", "cp1252")]
FORMS += [as_text("\t", ",", "utf-16")]


@pytest.fixture
def campaign():
    campaign = jm.Campaign(PROBLEM, algorithm=jm.NSGA2(PROBLEM, pop_size=8))
    campaign.ask(3)
    return campaign


@pytest.mark.parametrize("save", FORMS)
def test_a_sheet_is_read_as_it_grows(save, campaign, tmp_path):
    asked = campaign.pending
    with pytest.warns(RuntimeWarning, match="line 10.*summary"):
        campaign.tell(save(SHEET, tmp_path))
    every = campaign.result().all_evaluations()
    assert every.status.tolist() == ["failed", "pending", "done", "done"]
    assert every.heat.tolist() == [*asked.heat[:2], 50.5, 30] and every.salt[2] == "KCl"
    assert every[["cost", "yield"]][2:].to_numpy().tolist() == [[1200.5, 0.25], [7, 0.5]]
    assert every.Notes[2] == "cloudy; stirred"

    grown = [*SHEET[:6], [1, None, None, 0.75, 3], *SHEET[7:9]]
    with pytest.warns(RuntimeWarning, match="line 9 came from this file before"):
        campaign.tell(save(grown, tmp_path))
    np.testing.assert_equal(
        campaign.result().all_evaluations().cost.tolist(), [np.nan, 3, 1200.5, 7]
    )


@pytest.mark.parametrize("save", FORMS)
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, None, None, "12 %", 3], r"column 4 \(Yield \[%\]\): '12 %' is not a number"),
        ([1, None, "sugar", 1, 3], "'sugar' must be one of"),
        ([7, None, None, 1, 3], "trial 7"),
        (["one", None, None, 1, 3], "'one' is not a number"),
        ([None, None, "KCl", 1, 3], "no value for heat"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(save, row, message, campaign, tmp_path):
    with pytest.raises(ValueError, match=f"line 6.*{message}"):
        campaign.tell(save([*SHEET[:5], row], tmp_path))
    assert len(campaign.pending) == 3


def test_what_pandas_writes_of_the_asked_designs_leaves_them_as_they_were(campaign, tmp_path):
    asked = campaign.pending
    asked.assign(cost=[1, 2, None], **{"yield": [3, None, None]}).to_excel(tmp_path / "a.xlsx")
    with pytest.warns(RuntimeWarning, match="line 3 has no value for yield yet"):
        campaign.tell(tmp_path / "a.xlsx")
    assert campaign.result().to_dataframe().to_numpy().tolist() == [[*asked.iloc[0, 1:], 1, 3]]
    with pytest.raises(ValueError, match="no header that names the measurements"):
        campaign.tell(as_workbook([["trial", "price"], [1, 2]], tmp_path))
