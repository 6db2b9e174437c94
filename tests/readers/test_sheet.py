"""The record sheet."""

import subprocess
import sys

import openpyxl
import pytest

from myofit.readers.options import ReadOptions
from myofit.readers.sheet import SheetRow, read_sheet
from myofit.support.errors import InputError


@pytest.fixture
def sheet(tmp_path):
    (tmp_path / "day [1]").mkdir()
    for name in ("b.csv", "a.csv", "#1.txt", "day [1]/c [2].txt", "day [1]/~$c.txt"):
        (tmp_path / name).touch()

    def sheet(text, encoding="utf-8"):
        (tmp_path / "records.csv").write_text(text, encoding=encoding)
        return read_sheet(tmp_path / "records.csv")

    return sheet


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "file,temperature_c,onset_s\na.csv,25.5,0.25\n",
        "Soleus records\n\n;Onset (s);Temperature (°C);FILE;Notes\n;;;;\n;0,25;25,5 °C;a.csv;ok\n",
        '# a 5" disk, file\nfile\ttemperature\tonset_s\n# b.csv\t1\t1\n.\\a.csv\t25,5\t250 ms\n',
        "file  temperature_c  onset_s\na.csv  25.5  .25\n",
        "file,temperature_c,onset_s\n,°C,s\na.csv,25.5,2.5e-1\n",
    ],
)
def test_a_form_reads_as_the_clean_sheet(sheet, tmp_path, text, encoding):
    (row,) = sheet(text, encoding)
    assert row == SheetRow(tmp_path / "a.csv", "a.csv", 25.5, ReadOptions(onset_s=0.25), row.place)


def test_globs_are_sorted_and_brackets_are_literal(sheet):
    rows = sheet("file,temperature_c\n*.csv,25\n\nday [1]\\*,10\n#1.txt,5\n")
    assert [(row.name, row.place) for row in rows] == [
        ("a.csv", "records.csv, line 2"),
        ("b.csv", "records.csv, line 2"),
        ("day [1]/c [2].txt", "records.csv, line 4"),
        ("#1.txt", "records.csv, line 5"),
    ]


def test_a_workbook(sheet, tmp_path):
    book = openpyxl.Workbook()
    for row in [["file", "temperature_c", "force_column", "force_scale"], ["a.csv", 25, 2, -1.5]]:
        book.active.append(row)
    book.save(tmp_path / "records.xlsx")
    (row,) = read_sheet(tmp_path / "records.xlsx")
    assert row.options == ReadOptions(force_column="2", force_scale=-1.5)
    assert row.place == "records.xlsx, row 2"


def test_a_file_may_come_again_for_another_record(sheet):
    text = "file,temperature_c,force_column,onset_s,end_s\na.csv,5,2,0,1\na.csv,5,2,1,\na.csv,5,3\n"
    assert len(sheet(text)) == 3


def test_a_count_of_motors_holds_for_its_whole_preparation(sheet):
    rows = sheet(
        "file,temperature_c,preparation,motors,condition,force_column\n"
        "a.csv,25,01,,1.0,2\na.csv,10,01,16.0,NA,3\na.csv,25,1,,NA,4\n"
        "b.csv,25,,8,1.0,2\nb.csv,25,,,1.0,3\n"
    )
    assert [(row.preparation, row.motors, row.condition) for row in rows] == [
        ("01", 16, "1.0"),
        ("01", 16, "NA"),
        ("1", None, "NA"),
        ("", 8, "1.0"),
        ("", None, "1.0"),
    ]


def test_concentrations_are_named_in_lower_case_and_sorted(sheet):
    (row,) = sheet("file;temperature_c;conc_Pi_mM;Conc ATP (µM)\n;°C;mM;µM\na.csv;25;0;2,5\n")
    assert row.concentrations == (("conc_atp_um", 2.5), ("conc_pi_mm", 0))


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        ("Plateau;;;;", {"onset_s": "plateau"}),
        (";ALL;;none;", {"rises": "all", "baseline_s": ()}),
        (";;length;-0,5 .. 0;", {"trigger_column": "length", "baseline_s": ((-0.5, 0),)}),
        (";;;;1,2..1,3 4..4100ms", {"exclude_s": ((1.2, 1.3), (4, pytest.approx(4.1)))}),
        (";one;;;1..2, 3..4", {"rises": "one", "exclude_s": ((1, 2), (3, 4))}),
    ],
)
def test_the_columns_that_cut_a_trace(sheet, cells, options):
    header = "file;temperature_c;onset_s;rises;trigger_column;baseline_s;exclude_s"
    assert sheet(f"{header}\na.csv;25;{cells}\n")[0].options == ReadOptions(**options)


def test_a_title_that_names_the_condition_is_not_the_header(sheet):
    (row,) = sheet("Preparation,soleus,Condition,control\nfile,temperature_c\na.csv,25\n")
    assert (row.name, row.condition) == ("a.csv", "")


def test_a_label_is_not_lost_as_a_comment(sheet):
    with pytest.raises(InputError, match="line 3: '#2' may be a preparation"):
        sheet("preparation,file,temperature_c\n1,a.csv,25\n#2,b.csv,25\n")


@pytest.mark.parametrize(
    ("columns", "row", "expected"),
    [
        (",force_colum", "a.csv,25,1", "line 1: .*'force_colum'.*Did you mean 'force_column'"),
        (",onset (ms)", "a.csv,25,1", "Did you mean 'onset_s'"),
        (",conc_atp_um", "a.csv,25,-1", "line 2: conc_atp_um is -1. .*0 or more"),
        (",conc_atp_um", "a.csv,25", "line 2: conc_atp_um is empty"),
        (",conc_atp_um", "a.csv,25,high", "line 2: conc_atp_um is 'high'.*not a number"),
        (",conc_atp_um", "a.csv,25,2 mM", "not a number in its unit"),
        (",conc_atp_um,conc_ATP_uM", "a.csv,25,1,1", "'conc_atp_um' is there twice"),
        (",concentration", "a.csv,25,1", "such as conc_atp_um"),
        (",preparation", 'a.csv,25,"day 1\nbead 2"', "under preparation holds a line break"),
        (",rises", "a.csv,25,3", "line 2: rises is '3'.*'one'.*'all'"),
        (",rises,trigger_column", "a.csv,25,one,2", "Drop one"),
        (",baseline_s", "a.csv,25,0-0.5", "such as 0..0.5"),
        (",baseline_s", "a.csv,25,0...5", "such as 0..0.5"),
        (",baseline_s", "a.csv,25,0..1 2..3", "Give one stretch"),
        (",exclude_s", "a.csv,25,1..2 4..3", "has 4..3. Write the earlier time first"),
        (",file", "a.csv,25,b.csv", "there twice"),
        ("", "A.csv,25", "line 2: no file matches 'A.csv'. Did you mean 'a.csv'"),
        ("", "absent/*.csv,25", "no file matches"),
        ("", "x" * 5000 + "/a,25", "no file matches"),
        ("", "day [1],25", "is a folder"),
        ("", "records.csv,25", "the sheet itself"),
        ("", "a.csv,298.15", "kelvin, write 25"),
        ("", "a.csv,50 °F", "not a number in its unit"),
        ("", "a.csv,", "temperature_c is empty"),
        ("", "a.csv,25,5", "column with no name"),
        ("", "a.csv,25\n./*.csv,10", "line 3: 'a.csv' is already listed .*line 2"),
        ("", "", "lists no files"),
        (",notes", 'a.csv,25,"open\nb.csv,25,x', "quotation mark"),
        (",onset_s,end_s", "a.csv,25,2,1", "must come after"),
        (",sample_rate_hz", 'a.csv,25,"1,000"', "thousands"),
        (",sample_rate_hz", "a.csv,25,0", "above 0"),
        (",force_scale", "a.csv,25,nan", "not a number"),
        (",force_unit", "a.csv,25,MN", "force_scale"),
        (",force_unit,force_scale", "a.csv,25,nN,-1", "disagree"),
        (",motors", "a.csv,25,0", "whole number from 1 to 10000"),
        (",motors", "a.csv,25,10001", "whole number"),
        (",motors", "a.csv,25,16.5", "whole number"),
        (",motors", "a.csv,25,1.000", "whole number"),
        (",preparation,motors", "a.csv,25,p,8\nb.csv,10,p,9", "line 3: motors is 9.*8 .*line 2"),
        (",condition", "a.csv,25,\nb.csv,25,drug", "line 2: condition is empty"),
        (",condition", "a.csv,25,drug A\nb.csv,25,DrugA", "line 3: .*only in case or spacing"),
        (",preparation", "a.csv,25,p1\nb.csv,25,P1", "only in case or spacing"),
        (",condition", "a.csv,25,control\nb.csv,25,control.", "line 3: .*punctuation"),
        (",condition", "a.csv,25,wild-type\nb.csv,25,wild_type", "punctuation"),
        (",preparation", "a.csv,25,day 1.2\nb.csv,25,day-1_2", "punctuation"),
        (",encoding", "a.csv,25,hex", "unknown"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named(sheet, columns, row, expected):
    with pytest.raises(InputError, match=expected):
        sheet(f"file,temperature_c{columns}\n{row}\n")


def test_signs_and_decimal_points_tell_labels_apart(sheet):
    for first, second in [("pCa 4.5", "pCa 45"), ("-ATP", "ATP"), ("+/-", "-/-"), ("Ca-", "Ca")]:
        rows = sheet(f"file,temperature_c,condition\na.csv,25,{first}\nb.csv,25,{second}\n")
        assert [row.condition for row in rows] == [first, second]


def test_the_sheet_and_the_command_import_nothing_heavy():
    code = (
        "import sys, myofit.readers.sheet, myofit.commands.read;"
        "sys.exit(bool({'numpy', 'pandas'} & set(sys.modules)))"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
