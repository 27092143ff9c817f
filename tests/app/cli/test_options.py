import subprocess
import sys
from dataclasses import fields

import pytest

from bayests_app.cli import COMMANDS, build_parser
from bayests_app.cli.options import reading_from, settings_from
from bayests_app.keeping.reproduce import flags, reading_arguments
from bayests_core.model.catalogue import catalogue
from bayests_core.model.settings import CHOICES, Settings
from bayests_core.reading import ReadOptions
from tests.app.cli.running import ROW1, refusal, succeeded

EVERY_SETTING = Settings(
    models=("Sin+Stoch", "ou"),
    priors="paper",
    prior={"amplitude": "gamma(2,1e-17)", "mean": "normal(-0.1,0.30000000000000004)"},
    widen=2.5,
    frequency_range=(1e-5, 3),
    baseline=-1e-3,
    exclude=(3, 7, 8),
    error_model="student",
    error_scale=0.8,
    student_dof=7,
    stellar_mass=0.9,
    time_error_shape="tophat",
    exposure=0.25,
    window=(-5e-9, 5),
    folds=4,
    partition="contiguous",
    sensitivity=True,
    seed=12,
    tolerance=0.2,
    sampler="metropolis",
    steps=500,
    step_size={"tau": 0.5},
    start={"mean": -2.0, "tau": 3.0},
)
EVERY_READING_OPTION = ReadOptions(
    time_unit="h",
    time="-t",
    signal="a b",
    error="none",
    band="--json",
    time_error="4",
    error_low="lo",
    error_high="h=i",
    table="2",
    keep_flagged=True,
    events=True,
    joint=True,
    object="-007",
    by="star id",
    signal_kind="flux",
    covariate=("-x", "a,b"),
    coordinates=(10.5, -1e-5),
)


def parsed(*words):
    return build_parser().parse_args(["compare", "star.csv", *words])


def test_every_setting_has_a_flag():
    given = EVERY_SETTING.arguments()
    assert {*given, "components"} == {field.name for field in fields(Settings)}
    assert settings_from(parsed(*flags(given))) == EVERY_SETTING


def test_every_reading_option_has_a_flag():
    given = reading_arguments(EVERY_READING_OPTION)
    assert set(given) == {field.name for field in fields(ReadOptions)}
    assert reading_from(parsed(*flags(given))) == EVERY_READING_OPTION


def test_no_flag_gives_the_defaults():
    assert settings_from(parsed()) == Settings()
    assert reading_from(parsed()) == ReadOptions()


def test_negative_numbers_are_not_taken_for_options():
    settings = settings_from(parsed("--baseline", "-1e-3", "--window", "-5", "-.5E+0"))
    assert (settings.baseline, settings.window) == (-0.001, (-5, -0.5))


@pytest.mark.parametrize("name", ["offset[g]", "offset[columns 1-3]", "offset[a=b]", "offset[a]=[b] c]"])
def test_a_groups_label_may_hold_spaces_and_equals_signs(name):
    words = ("--prior", f"{name}=normal(0,1)", "--start", f"{name} = -2", "--step-size", f"{name}=0.5")
    settings = settings_from(parsed(*words))
    assert (list(settings.prior), settings.start, settings.step_size) == ([name], {name: -2}, {name: 0.5})
    assert settings_from(parsed(*flags(settings.arguments()))) == settings


def test_lists_add_up():
    words = "--exclude 9,2-4 --exclude 1 --models Sin,OU --models Stoch".split()  # noqa: SIM905
    settings = settings_from(parsed(*words))
    assert (settings.exclude, settings.models) == ((1, 2, 3, 4, 9), ("Sin", "OU", "Stoch"))


def test_help_names_every_choice_and_the_true_defaults():
    text = " ".join(succeeded("compare", "--help").out.split())
    within_ranges = [*(f"Harm{n}" for n in range(3, 6)), *(f"Sin{n}" for n in range(3, 30))]
    components = [name for name in catalogue() if name not in within_ranges]
    for word in (*(choice for choices in CHOICES.values() for choice in choices), *components):
        assert word in text
    for name in ("priors", "student_dof", "seed", "tolerance", "sampler", "steps"):
        about = text.rpartition(f"--{name.replace('_', '-')} ")[2].partition(" --")[0]
        assert f"(default: {str(getattr(Settings(), name)).removesuffix('.0')})" in about


def test_help_imports_nothing_heavy():
    script = (
        "import sys; from bayests_app.cli import main; main(['--help']); main(['compare', '--seed', 'x']);"
        "print(sorted({'numpy', 'bayests_core', 'tqdm', 'panel', 'dask'} & set(sys.modules)))"
    )
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert out.endswith("[]\n")
    assert all(command.__doc__[:30] in " ".join(out.split()) for command in COMMANDS)


def test_version():
    assert succeeded("--version").out.startswith("bayests 0.")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ((), "required: COMMAND"),
        (("plot",), "invalid choice"),
        (("compare",), "required: FILE"),
        (("compare", "absent.csv"), "absent.csv"),
        (("compare", "example:vega"), "no example 'vega'"),
        (("show", ROW1), "not a saved analysis"),
        (("show", "absent.bayests"), "no such file"),
        (("batch", "."), "required: --out"),
        (("inspect", ROW1, "--signal", "flux"), "flux"),
    ],
)
def test_a_mistaken_command_gets_one_sentence(words, cause):
    assert cause in refusal(*words)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--colour", "unrecognized arguments: --colour; see bayests compare --help"),
        ("--seed 1.5", "'1.5' is not a whole number"),
        ("--seed -1", "at least 0"),
        ("--widen wide", "'wide' is not a number"),
        ("--widen nan", "finite"),
        ("--window 1", "expected 2 arguments"),
        ("--frequency-range 2 1", "low < high"),
        ("--priors flat", "auto or paper"),
        ("--models Sine", "no component 'Sine'"),
        ("--prior amplitude", "then =, then a value"),
        ("--prior amplitude=gamma(2,-1)", "scale above zero"),
        ("--prior depth=gamma(2,1)", "parameter 'depth'"),
        ("--exclude 99", "has 28 points"),
        ("--exclude 5-2", "rising run"),
        ("--exclude 1-99999999999", "rising run"),
        ("--time-unit furlong", "furlong"),
        ("--component Flare", "FILE.py:CLASS"),
        ("--component absent.py:Flare", "Cannot load 'Flare'"),
    ],
)
def test_a_mistaken_option_gets_one_sentence(words, cause):
    assert cause in refusal("compare", ROW1, *words.split())
