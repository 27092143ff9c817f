import io
import re
import signal
import subprocess
import sys
from contextlib import redirect_stderr

import pytest

from bayests_app import methods
from bayests_app.cli import main
from bayests_app.examples import EXAMPLES
from bayests_core import compare, read_light_curve
from tests.app.cli.running import PAPER, ROW1, bayests, printed_json, refusal, succeeded


def row(text, title, *first_cells):
    """The cells of a row in the printed table with this title."""
    lines = text.partition(f"\n{title}\n")[2].partition("\n\n")[0].splitlines()
    rows = (re.split(r"\s{2,}", line.strip()) for line in lines)
    return next(cells for cells in rows if tuple(cells[: len(first_cells)]) == first_cells)


def test_json_is_what_python_gives():
    printed = printed_json("compare", ROW1, *PAPER, "--seed", 3, "--models", "stoch+SIN,OU", "--folds", 4)
    curve = read_light_curve(ROW1, time_unit="h")
    assert printed == compare(curve, ["stoch+SIN", "OU"], priors="paper", seed=3, folds=4).to_dict()
    assert list(printed["models"]) == ["stoch+SIN", "OU"]
    assert printed["models"]["stoch+SIN"]["log10_loo"] == pytest.approx(1.86, abs=0.05)
    assert {"log10_loo_two_sided", "log10_kfold", "log10_kfold_mc_error"} <= set(printed["models"]["OU"])


def test_the_tables_say_what_the_json_says(monkeypatch):
    monkeypatch.setenv("COLUMNS", "110")
    words = ("compare", "example:aliased", "--exclude", "2", "--sensitivity")
    words += ("--models", "Sin,OU,Off+Stoch", "--tolerance", "0.05")
    result, (_, text, notes) = printed_json(*words), succeeded(*words, "--full")
    sin, ou = result["models"]["Sin"], result["models"]["OU"]
    behind = next(line for line in result["ranking"] if line["model"] == "OU")

    assert text.startswith("aliased.csv: 29 points (1 more excluded), times in h")
    assert row(text, "Ranking", "Sin")[-1] == "best"
    assert row(text, "Ranking", "no-model")[1] == "0"
    cells = row(text, "Ranking", "OU")
    assert cells[1].startswith(f"{ou['log10_loo']:.2f} ± ")
    assert cells[2] == f"{behind['difference']:.2f} ± {behind['standard_error']:.2f}"
    assert cells[4].startswith(f"{ou['log10_loo_two_sided']:.2f} ± ")
    assert row(text, "Other criteria", "Sin")[-1] == f"{sin['bic']:.1f}"
    assert row(text, "Scores as the priors are widened", "Sin")[-1] == (
        f"{sin['sensitivity']['4']['log10_evidence']:.2f}"
    )
    peak = row(text, "Frequency peaks", "Sin")
    assert float(peak[2]) == pytest.approx(sin["frequency_peaks"][0]["period"], rel=1e-3)
    amplitude = row(text, "Parameters", "Sin", "amplitude")
    assert float(amplitude[2]) == pytest.approx(sin["parameters"]["amplitude"]["median"], rel=0.01)
    assert amplitude[-1] == "mag" and "peak to peak" in text and "Mid-data is" in text
    assert row(text, "Excluded points", "2")[1] == "1.049253"
    assert " ".join(text.split()).partition(" Verdict ")[2].startswith(result["verdict"])
    assert all(
        warning in " ".join(text.split()) for entry in (result, sin, ou) for warning in entry["warnings"]
    )
    assert "time 'time', signal 'mag', error 'mag_err'" in notes


@pytest.mark.parametrize(
    ("key", "period", "best"),
    [("clcep", 16.66, "Harm4"), ("51Peg", 4.2308, "Sin"), ("dscut", 0.067179, "Sin"), ("agn", None, "OU")],
)
def test_each_real_example_shows_what_it_says(key, period, best):
    result = printed_json("compare", f"example:{key}", "--tolerance", "0.05")
    assert best in result["best"]
    assert result["period"] == (period and pytest.approx(period, rel=1e-3))


def test_every_example_is_credited():
    notice = (ROW1.parent / "NOTICE.md").read_text()
    assert all(f"`{example.path.name}`" in notice and example.credit for example in EXAMPLES.values())
    assert {path.name for path in ROW1.parent.iterdir()} == {"NOTICE.md"} | {
        example.path.name for example in EXAMPLES.values()
    }


def test_inspect(tmp_path):
    file = tmp_path / "star.csv"
    file.write_text(ROW1.read_text() + "99,nan,0.01\n")
    report = printed_json("inspect", file, "--time-unit", "h")
    assert (report["n_points"], report["time_unit"], sum(report["dropped"].values())) == (28, "h", 1)
    assert report["columns"] == {"time": "time", "signal": "mag", "error": "mag_err"}
    assert "mag_err" in succeeded("inspect", file).out


def test_a_name_cannot_steer_the_terminal(tmp_path):
    file = tmp_path / "\x1b[2Jstar\n.csv"
    file.write_text(ROW1.read_text().replace("mag_err", "err\x07"))
    _, out, err = succeeded("compare", file, "--models", "Stoch")
    assert "\\x1b[2Jstar\\n.csv" in out
    assert all(line.isprintable() for line in (out + err).split("\n"))


def test_a_terminal_gets_a_progress_bar_and_word_of_the_compilation(monkeypatch, capsys):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr("bayests_app.compiling.is_compiled", lambda general: False)
    with redirect_stderr(Terminal()) as screen:
        assert main(["compare", str(ROW1), "--models", "Stoch"]) == 0
    assert "%|" in screen.getvalue() and "Compiling" in screen.getvalue()
    assert "%|" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--save absent/a.bayests", "folder does not exist"),
        ("--report .", "a folder"),
        ("--export table.xlsx", ".csv, .tex or .nc"),
        ("--export star.csv", "overwrite the input"),
        ("--save link.csv", "overwrite the input"),
        ("--save a.csv --export ./a.csv", "two outputs"),
        ("--export a.nc --export-model Harm2", "not among those compared"),
        ("--export a.csv --export-model Sin", "needs --export FILE.nc"),
    ],
)
def test_outputs_are_checked_before_any_sampling(words, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(methods, "analyse", lambda *_: pytest.fail("sampling began"))
    (tmp_path / "star.csv").write_bytes(ROW1.read_bytes())
    (tmp_path / "link.csv").symlink_to("star.csv")
    assert cause in refusal("compare", "star.csv", *words.split())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["link.csv", "star.csv"]


def test_an_output_that_fails_late_costs_nothing_else(tmp_path, monkeypatch):
    doomed, analyse = tmp_path / "doomed", methods.analyse
    doomed.mkdir()
    monkeypatch.setattr(methods, "analyse", lambda *given: doomed.rmdir() or analyse(*given))
    outputs = ("--save", doomed / "a.bayests", "--export", tmp_path / "a.csv")
    status, out, err = bayests("compare", ROW1, "--models", "Stoch", *outputs)
    assert status == 1 and "Cannot write" in err.splitlines()[-1]
    assert "Verdict" in out and (tmp_path / "a.csv").exists()


def test_ctrl_c_ends_without_a_traceback():
    command = [sys.executable, "-m", "bayests_app.cli", "compare", "example:51Peg", "--tolerance", "1e-4"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as process:
        assert process.stderr.readline().startswith("Read 256 rows")
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=120)
    assert (process.returncode, out, err.split()[-1]) == (130, "", "Interrupted.")
    assert "Traceback" not in err
