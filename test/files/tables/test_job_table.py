import datetime

import openpyxl
import pytest

from shopfleet import InputError, load_shop
from shopfleet.files.tables.job_table import load_job_table
from shopfleet.model.shop import Job
from support.shop_files import TABLE, write

MACHINES = ("L/U", "M1", "Fräse")
JOBS = {"J1": Job(({"M1": 8.5}, {"M1": 10, "Fräse": 14})), "Größe": Job(({"Fräse": 1250},))}
HEADER = ["Job", "Operation", "Machine", "Time"]
SEMICOLONS = TABLE.replace(",", ";").replace(".", ",")


def read(folder, content, machines=MACHINES):
    return load_job_table(write(folder, "jobs.csv", content), machines)


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        SEMICOLONS.replace("\n", "\r\n").encode("cp1252"),
        "sep=;\n" + SEMICOLONS.replace("1250", "1.250,0"),
        "Jobs; week 12, Müller\n\n" + TABLE.replace("\n", "\n,,,\n") + "Total,,,1282.5\n",
        TABLE.replace(",", " , ").replace("job", "JOB No."),
        TABLE.replace("\n", ",\n").replace("time,", "time"),
        TABLE.replace("8.5", '"8,5"').replace("1250", "1 250"),
        TABLE.replace("8.5", "8.5 s").replace("1250", "0:20:50"),
        TABLE.replace(",2,Fräse", ",,fräse"),
        TABLE.replace("J1,1", "J1,,,\n,1"),
        TABLE.replace("time\n", "time\n,,,s\n").replace(
            "Größe", "job,operation,machine,time\nGröße"
        ),
        "time,machine,op,job\n10,M1,O20,J1\n1250,Fräse,1,Größe\n14,Fräse,O20,J1\n8.5,M1,O9,J1\n",
    ],
    ids=range(14),
)
def test_tables_as_people_save_them_read_alike(tmp_path, content):
    assert read(tmp_path, content) == JOBS


def test_the_papers_table_1_gives_the_lab(tmp_path):
    table = (
        "Workpiece,Operation,Machine,Time(s)\n1,1,2,8\n,2,4,10\n2,1,4,10\n,2,3,14\n"
        "3,1,1,20\n4,1,3,6\n,2,1,14\n5,1,4,20\n"
    )
    lab = load_shop("lab_paper")
    assert list(read(tmp_path, table, lab.stations).values()) == list(lab.jobs.values())


def test_quantities_units_release_and_priority(tmp_path, caplog):
    table = (
        "job,step,machine,Time [min],Qty,release (h),priority,colour\n"
        "A,1,M1,1.5,2,0.5,3,red\nB,1,M1,1,,,,\nC,1,M1,1,0,,,\n"
    )
    job = Job(({"M1": 90},), 1800, 3)
    assert read(tmp_path, table) == {"A-1": job, "A-2": job, "B": Job(({"M1": 60},))}
    assert "not read: 'colour'" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TABLE.replace("8.5", "8,5"), "2: this row has more cells than the header"),
        (TABLE.replace("1250", '"1,250"'), "5: .* thousands or decimals: write 1250 or 1,25"),
        (SEMICOLONS.replace("1250", "1.250"), "5: .* thousands or decimals"),
        (TABLE.replace("1250", "20:50"), "5: .* may mean hours or minutes"),
        (TABLE.replace("10", "-10"), "3: .* cannot be negative"),
        (TABLE.replace("10", ""), "3: .* must be a finite number, not nothing"),
        (TABLE.replace("M1,10", "M7,10"), "3: unknown machine 'M7'"),
        (TABLE.replace("Fräse,14", "M1,14"), "4: M1 is listed twice"),
        (TABLE.replace("Größe", ""), "5: the blank job cell means job J1"),
        (TABLE.replace("J1", ""), "2: the first job needs a name"),
        (TABLE.replace("J1", '"J1'), "2: a quote opens here"),
        (TABLE.replace("machine", "tool"), "1: .* found no machine"),
        (TABLE.replace("time", "time (days)"), "1: unknown unit 'days'"),
        (TABLE.replace("time", "time,Time"), "1: there are 2 `time` columns"),
        ("job,op,machine,time,qty\nA,1,M1,1,2\n,2,M1,1,3", "3: .* is 3 here, 2 above"),
        ("job,op,machine,time,qty\nA,1,M1,1,2\nA-2,1,M1,1,1", "3: .* two jobs would be called A-2"),
        ("job,op,machine,time,qty\nA,1,M1,1,1e9", "2: .* over the limit"),
        ("job,op,machine,time,family\nA,1,M1,1,x\n,2,M1,1,y", "3: .* is y here, x above"),
        ("job,from,to\nA,M1,Dock", "2: unknown station 'Dock'"),
        ("job,from,to\nA,M1,L/U\nA,M1,L/U", "3: job A is listed twice"),
        ("job,from,to,vehicles\nA,M1,L/U,a,b", "2: .* list of vehicles"),
        ("job,from,to,machine\nA,M1,L/U,", "1: .* found no operation or time"),
    ],
    ids=range(22),
)
def test_a_wrong_or_ambiguous_table_is_refused_with_its_line(tmp_path, content, message):
    with pytest.raises(InputError, match=f"jobs.csv:{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        'order,from,to,due,vehicles\n#1,L/U,M1,90,"a, b"\nT2,m1,Fräse,,\n',
        "Job;Pickup;Drop-off;Deadline;Vehicles\n;;;min;\n#1;L/U;M1;1,5;a|b\nT2;M1;Fräse;;\n",
    ],
)
def test_a_table_may_hold_transport_orders_alone(tmp_path, content):
    assert read(tmp_path, content) == {
        "#1": Job((), due=90, origin="L/U", destination="M1", vehicles=("a", "b")),
        "T2": Job((), origin="M1", destination="Fräse"),
    }


def test_calendar_dates_are_left_out_with_a_warning(tmp_path, caplog):
    table = "job,op,machine,time,Due date\nA,1,M1,1,2026-05-08\n"
    assert read(tmp_path, table) == {"A": Job(({"M1": 1},))}
    assert "not a calendar date" in caplog.text


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def read_workbook(folder, book):
    book.save(folder / "jobs.xlsx")
    return load_job_table(folder / "jobs.xlsx", MACHINES)


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(tmp_path):
    rows = [
        ["Week 12"],
        [],
        HEADER,
        ["J1", 1, "M1", 8.5],
        [None, 2.0, "M1", "10"],
        [None, 2, "Fräse", datetime.timedelta(seconds=14)],
        ["Größe", 1, "Fräse", datetime.time(0, 20, 50)],
        ["Total", None, None, "=SUM(D4:D7)"],
    ]
    book = workbook(notes=[["job list"]], jobs=rows)
    book["jobs"].merge_cells("A4:A6")
    assert read_workbook(tmp_path, book) == JOBS


def test_a_number_shown_with_zeros_keeps_them_as_a_name(tmp_path):
    book = workbook(jobs=[HEADER, [7, 1, "M1", 1.125]])
    book["jobs"]["A2"].number_format = "000"
    assert read_workbook(tmp_path, book) == {"007": Job(({"M1": 1.125},))}


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"a": [HEADER], "b": [HEADER]}, "sheets 'a' and 'b' hold jobs"),
        ({"a": [[*HEADER, "qty"], ["J", 1, "M1", 5, "=1+1"]]}, "2: a formula has no saved result"),
        ({"a": [HEADER, ["J", 1, "M1", datetime.date(2026, 5, 8)]]}, "2: .* finite number"),
        ({}, "the table is empty"),
    ],
)
def test_an_ambiguous_workbook_is_refused(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read_workbook(tmp_path, workbook(**sheets))
