"""Which column is the label, which are clocks, and which are numbers in disguise."""

import os
import subprocess
import sys

import pytest

from command_support import messages, refusal, result, run, write
from log_support import NAMES, lines_of, readings, state, text_of

ROWS = readings()
AXES = [[str(340 + int(row[2]) % size) for size in (31, 17, 13)] + row[3:] for row in ROWS]


def table(folder, rows, header=NAMES):
    return write(folder / "table.csv", text_of(lines_of(rows, header)))


def with_first(change):
    return [[change(at, row[0]), *row[1:]] for at, row in enumerate(ROWS)]


@pytest.mark.parametrize(
    "header", [["x", "y", "z", "gesture"], ["X", "Y", "Z", "kind"], ["x", "y", "t", "what"]]
)
def test_y_beside_x_is_an_axis(tmp_path, header):
    assert result("train", table(tmp_path, AXES, header))["columns"][header[3]] == "label"


def test_y_with_two_values_is_still_the_label(tmp_path):
    rows = [[row[0], str(int(row[3] == "busy")), row[2][0]] for row in ROWS]
    assert result("train", table(tmp_path, rows, ["x", "y", "n"]))["columns"]["y"] == "label"


def test_an_activity_is_the_label_wherever_it_stands(tmp_path):
    rows = [[str(at // 40), row[3], *row[:2]] for at, row in enumerate(ROWS)]
    columns = result("train", table(tmp_path, rows, ["user", "activity", "a", "b"]))["columns"]
    assert columns["activity"] == "label"


@pytest.mark.parametrize(
    ("rows", "header", "named"),
    [
        ([[f"{3 + at // 40}.Jun.2023", *row[:2]] for at, row in enumerate(ROWS)], None, "'c3'"),
        ([[*row[:2], str(1200 + int(row[2]) % 50 * 2)] for row in ROWS], None, "'c3'"),
        ([row[:3] for row in AXES], ["x", "y", "z"], "'z'"),
    ],
    ids=["a date", "a sensor", "axes"],
)
def test_a_log_with_no_label_is_asked_for_one(tmp_path, rows, header, named):
    said = refusal("train", table(tmp_path, rows, header))
    assert "--label" in said and named in said


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        ([row[:3] for row in AXES], "'c3' is only guessed to be the label: it has 13 different"),
        ([[row[2][0], *row] for row in ROWS], "'c1' could be it too"),
    ],
)
def test_a_doubtful_label_gets_a_warning_that_naming_it_ends(tmp_path, rows, doubt):
    data = table(tmp_path, rows, None)
    assert doubt in run("train", data).err
    assert "guessed" not in run("train", data, "--label", -1).err


@pytest.mark.parametrize("header", [NAMES, None])
def test_a_plain_table_gets_no_warning(tmp_path, header):
    assert "warning" not in run("train", table(tmp_path, ROWS, header)).err


@pytest.mark.parametrize("restart", [1000, 70, 15])
@pytest.mark.parametrize(
    "name", ["ms", "Time(ms)", "millis", "millis()", "t_us", "timeMs", "uptime [s]", "t", None]
)
def test_a_clock_is_set_aside_though_it_restarts(tmp_path, name, restart):
    rows = [[str(2000 + 50 * (at % restart) + at % 3), *row] for at, row in enumerate(ROWS)]
    columns = result("train", table(tmp_path, rows, name and [name, *NAMES]))["columns"]
    assert list(columns.values()) == ["date", "scale", "scale", "scale", "label"]


def test_a_duration_is_no_clock_and_an_unnamed_clock_gets_a_warning(tmp_path):
    rows = [[*row[:3], str(at * 20), row[3]] for at, row in enumerate(ROWS)]
    data = table(tmp_path, rows, ["t", "ms", "Time(ms)", "zeit", "label"])
    assert list(result("train", data)["columns"].values()) == ["scale"] * 4 + ["label"]
    assert "'zeit' rises from row to row as a clock does" in run("train", data).err


@pytest.mark.parametrize("form", ["{}C", "{} °C", "{}ppm", "{:#x}", "0X{:04X}"])
def test_numbers_with_one_unit_or_in_hex_are_read(tmp_path, form):
    plain = with_first(lambda at, cell: str(int(float(cell) * 3)))
    dressed = [[form.format(int(row[0])), *row[1:]] for row in plain]
    assert state(tmp_path, lines_of(dressed)) == state(tmp_path, lines_of(plain))


def test_a_second_unit_is_not_read_as_the_first(tmp_path):
    model, volts = tmp_path / "model", with_first(lambda at, cell: f"{cell} V")
    result("train", table(tmp_path, volts), "-o", model)
    mixed = table(tmp_path, [*volts, ["900 mV", *ROWS[0][1:]]])
    assert "line 122: '900 mV' in column 'temp' is not in V" in refusal("test", model, mixed)


def test_numbers_that_are_mostly_missing_are_still_numbers(tmp_path):
    rows = with_first(lambda at, cell: cell if at > 80 else "unavailable")
    assert "add --missing 'unavailable'" in refusal("train", table(tmp_path, rows))
    gaps = lines_of(with_first(lambda at, cell: cell * (at > 80)))
    assert state(tmp_path, lines_of(rows), "--missing", "unavailable") == state(tmp_path, gaps)


@pytest.mark.parametrize("form", ["<{}>", "T{}", "{} furlongs", "{0} {0} {0} {0}"])
def test_a_category_or_text_that_is_mostly_numbers_gets_a_warning(tmp_path, form):
    data = table(tmp_path, with_first(lambda at, cell: form.format(cell)))
    assert "'temp' is not read as numbers, though it is mostly numbers" in run("train", data).err
    assert "warning" not in run("train", data, "--category", "temp").err


@pytest.mark.parametrize("labels", [["+", "-", "0"], ["0", "neg", "pos"], ["f", "n", "t"]])
def test_three_labels_stay_three(tmp_path, labels):
    lines = lines_of([[*row[:3], labels[int(row[2]) % 3]] for row in ROWS])
    assert state(tmp_path, lines) == state(tmp_path, lines, "--classes=" + ",".join(labels))


def test_spellings_that_share_a_class_are_announced(tmp_path):
    rows = [[*row[:3], ["yes", "no", "true"][int(row[2]) % 3]] for row in ROWS]
    assert "are taken as spellings of no, " in run("train", table(tmp_path, rows)).err


@pytest.mark.parametrize("flags", [[], ["--positive", "busy"]])
def test_a_full_stop_after_a_known_label_is_dropped(tmp_path, flags):
    model = tmp_path / "model"
    result("train", table(tmp_path, ROWS), "-o", model, *flags)
    scores = result("test", model, table(tmp_path, ROWS))
    assert result("test", model, table(tmp_path, readings(labels=("idle.", "busy.")))) == scores


@pytest.mark.parametrize(
    ("words", "encoding"),
    [
        ("Зеси Вопур", "cp1251"),
        ("会議室で表を見る", "cp932"),
        ("ソファ", "cp932"),
        ("“don’t” été", "cp1252"),
        ("안녕하세요 오늘 회의는 세 시에 시작합니다", "cp949"),
    ],
)
def test_a_few_words_show_their_code_page(tmp_path, words, encoding):
    content = "".join(messages()) + f"ham\t{words}\n"
    assert state(tmp_path, content.encode(encoding)) == state(tmp_path, content)


def test_letters_that_the_output_cannot_hold_are_spelled_out(tmp_path):
    data, model = table(tmp_path, readings(labels=("idle", "да"))), tmp_path / "model"
    for command in (["train", data, "-o", model], ["predict", model, data]):
        done = subprocess.run(
            [sys.executable, "-m", "kilosketch_host", *command],
            env=os.environ | {"PYTHONIOENCODING": "cp1252"},
            capture_output=True,
        )
        assert done.returncode == 0 and rb"\u0434\u0430" in done.stdout
