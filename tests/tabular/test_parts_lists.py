import pytest
import xlsxwriter
from comparison.versions import compared, edited

import relspec

MODEL = 'parts b {{ data: "{}", unit: FIT{} }}\nmeasure fit = 1 / mttf(b) / (1 FIT)\n'
PLAIN = "Reference,Quantity,Rate\nR1,1,1.5\nR2,1,1.5\nR3,1,1.5\nC1,2,4\nU1,1,30\n"
MODES = "Reference,Rate,Mode,Share,Effect,Diagnosed\nU1,30,stuck,70 %,dangerous,60 %\n,,reset,30 %,safe,\n"


def loaded(folder, table, more="", name="b.csv"):
    if table:
        (folder / name).write_text(table, encoding="utf-8")
    (folder / "m.rel").write_text(MODEL.format(name, more))
    return relspec.load(folder / "m.rel")


@pytest.mark.parametrize(
    "table",
    [
        PLAIN,
        'Ref Des,Qty,λ (FIT)\n"R1, R2, R3",3,1.5\nC1,2,4\nU1,1,30\n',
        "Board 7;;\nRevision B;;\n\nDesignator;Qty;Failure rate\nR1 - R3;3;1,5\nC1;2;4\nU1;1;30\n",
        "Reference,Rate\nResistors,\nR1-3,1.5\nOthers,\nC1,8\nU1,30\n",
        "Reference,Rate\nR1,4.5\nC1,8\nU1,30\nTotal,42.5\n",
    ],
)
def test_a_list_is_read_as_people_write_it(tmp_path, table):
    results = loaded(tmp_path, table).evaluate()
    assert results.measures["fit"].value == pytest.approx(42.5, rel=1e-9)
    assert results.parts_lists[0].rate == pytest.approx(42.5, rel=1e-12)


def test_merged_cells_of_a_workbook_hold_for_each_mode(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Reference", "Rate", "Mode", "Share", "Effect", "Diagnosed"])
        sheet.merge_range("A2:A3", "U1")
        sheet.merge_range("B2:B3", 30)
        sheet.write_row(1, 2, ["stuck", 0.7, "dangerous", 0.6])
        sheet.write_row(2, 2, ["reset", 0.3, "safe"])
    for model in (loaded(tmp_path, "", name="b.xlsx"), loaded(tmp_path, MODES)):
        assert model.measure("fit").value == pytest.approx(21, rel=1e-9)
        assert model.measure("sff(b)").value == pytest.approx(1 - 0.7 * 0.4, rel=1e-12)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (PLAIN + "R1,1,2\n", "listed twice"),
        (PLAIN + "R4-R6,2,2\n", "there are 3 references"),
        (PLAIN + "R4,1,\n", "empty cell"),
        (PLAIN + "R4,1,<1\n", "`<1` is not a rate"),
        (PLAIN.replace("Rate", "Rate (FPMH)"), "not known to be the `unit`"),
        (MODES.replace("30 %", "20 %"), "add up to 90 %"),
        (MODES.replace("safe", "benign"), "not known as an effect"),
        (MODES.replace("60 %", "60"), "percentage or a fraction"),
    ],
)
def test_a_doubtful_list_is_refused(tmp_path, table, words):
    with pytest.raises(relspec.ModelError, match=words):
        loaded(tmp_path, table)


def test_a_column_of_numbers_is_read_or_warned_of(tmp_path):
    table = "Reference,Rate,pi_q\nR1,2,3\nR2,5,1\n"
    assert "`pi_q`" in loaded(tmp_path, table).warnings[0]
    assert not loaded(tmp_path, table, ', ignore: ["pi_q"]').warnings
    assert loaded(tmp_path, table, ", factor: 2 * pi_q").measure("fit").value == pytest.approx(22, rel=1e-9)


def test_diff_gives_each_changed_row_its_effect(tmp_path):
    model = MODEL.format("b.csv", "") + "measure one = mttf(b.U1)"
    table = edited(PLAIN, ("1,1.5", "1,2.5"), ("C1,2,4\n", "D1,1,7\n"), ("U1,1,30", "U1,1,50"))
    changes = compared(tmp_path, {"m.rel": model, "b.csv": PLAIN}, {"m.rel": model, "b.csv": table})
    total, one = ({changes.edits[e.edits[0] - 1].text: e.change.value for e in r.effects} for r in changes.results)
    assert total == pytest.approx(
        {
            "`b`: `U1`: rate 30 → 50 FIT": 20,
            "`b`: `C1` removed (8 FIT)": -8,
            "`b`: `D1` added (7 FIT)": 7,
            "`b`: `R1`, `R2` and `R3`: rate 1.5 → 2.5 FIT": 3,
        }
    )
    assert list(one) == ["`b`: `U1`: rate 30 → 50 FIT"]


def test_diff_takes_a_list_with_new_columns_as_one_edit(tmp_path):
    model, table = MODEL.format("b.csv", ""), "Ref,Rate\nR1-R3,1.5\nC1,8\nU1,40\n"
    changes = compared(tmp_path, {"m.rel": model, "b.csv": PLAIN}, {"m.rel": model, "b.csv": table})
    ((edit,), (effect,)) = changes.edits, changes.results[0].effects
    assert "`U1`: rate 30 → 40 FIT" in edit.text and effect.change.value == pytest.approx(10)
