"""From a file to what the page shows of it. This is slow, so it runs on a worker."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice

from bayests_app.batch.survey import Entry, Survey, is_survey, open_survey
from bayests_app.dashboard.state.dataset import Dataset, Source, read_dataset
from bayests_app.dashboard.state.saving import work_of
from bayests_app.dashboard.state.work import Search, Work
from bayests_app.keeping.archive import damage_reported, is_archive
from bayests_app.keeping.saved import Saved
from bayests_app.methods import Method, SearchRequest, reading_for_search, results_of, settings_of
from bayests_core.errors import ChoiceError, InputError, SeveralObjectsError, sentences
from bayests_core.model.catalogue import catalogue
from bayests_core.model.component import Component
from bayests_core.model.settings import Settings
from bayests_core.reading import Preview, ReadOptions, preview_of
from bayests_core.reading.report import MOST_OBJECTS_LISTED
from bayests_core.results.notes import SearchNotes

OTHER_POINTS = (
    "This file no longer gives the points that the batch had, since it or the reader has changed. So it is "
    "analysed afresh, with no point excluded by the batch, and may not match its row."
)


@dataclass(frozen=True, eq=False)
class Opened:
    content: Work | Survey
    notice: str = ""


@dataclass(frozen=True, eq=False)
class Unread:
    """This is a table that gave no light curve.

    The visitor may yet choose its columns, or one of its objects.
    """

    source: Source
    options: ReadOptions
    preview: Preview
    reason: str
    method: Method  # which waits for that choice
    objects: Mapping[str, int] = field(default_factory=dict)  # the rows of the first ones

    @classmethod
    def after(cls, error: InputError, source: Source, options: ReadOptions, method: Method) -> "Unread":
        objects = error.objects if isinstance(error, SeveralObjectsError) else {}
        preview = preview_of(source.content, options)
        reason = f"This table holds {len(objects):,} objects; choose one." if objects else error.message
        return cls(
            source, options, preview, reason, method, dict(islice(objects.items(), MOST_OBJECTS_LISTED))
        )

    @property
    def columns(self) -> tuple[str, ...]:
        return self.preview.columns


def can_search(components: Sequence[Component]) -> bool:
    """Rule out a search if a component of the user's own has taken the name of a built-in one."""
    return {own.name.lower() for own in components}.isdisjoint(map(str.lower, catalogue()))


def search_under(settings: Settings) -> SearchRequest:
    return SearchRequest.of(replace(settings, models=()).arguments())


def method_for(settings: Settings, options: ReadOptions | None = None) -> Method:
    """The visitor's own curve is searched, unless they have named models or a band."""
    named = settings.models or (options and options.band)
    return settings if named or not can_search(settings.components) else search_under(settings)


def open_source(
    source: Source, options: ReadOptions, method: Method, components: Sequence[Component] = ()
) -> Opened:
    """Open a light curve, a saved analysis or the results of a batch, told apart by their content."""
    if not isinstance(source.content, tuple) and is_archive(source.content):
        analysis = Saved(source.content, source.name).analysis(components)
        with damage_reported(source.name):
            return Opened(work_of(analysis))
    if not isinstance(source.content, tuple) and is_survey(source.content):
        return Opened(open_survey(source.content, source.name))
    return open_table(partial(read_dataset, source), options, method)


def open_entry(survey: Survey, entry: Entry, data: Dataset) -> Opened:
    """Open a row of a batch's results.

    Its exclusions are numbers, which hold only for the points that it had.
    """
    settings = replace(survey.settings, exclude=())
    if survey.was_run_on(entry, data.curve):
        if not survey.searched:
            return open_dataset(data, survey.settings)
        work, notes = Work.of(data, survey.settings), SearchNotes(amended=True)  # a row has no steps or toll
        search = Search.between(
            work.own, survey.settings_for(entry), request=None, under_way=False, notes=notes
        )
        return Opened(replace(work, search=search))
    opened = open_dataset(data, search_under(settings) if survey.searched else settings)
    return replace(opened, notice=OTHER_POINTS if entry.loo else opened.notice)


def open_table(read: Callable[[ReadOptions], Dataset], options: ReadOptions, method: Method) -> Opened:
    """A search takes all its bands and instruments, if they can be fitted together."""
    given = settings_of(method)
    of_one_band = given.exclude or given.baseline is not None  # among all bands they would mean other things
    if isinstance(method, Settings) or of_one_band or options == reading_for_search(options):
        return open_dataset(read(options), method)
    try:
        return _checked(read(reading_for_search(options)), method)
    except ChoiceError:
        raise
    except InputError as error:  # such as too many groups
        apart = open_dataset(read(options), method)
        reason = sentences("Its bands and instruments are not fitted together.", error.message)
        return replace(apart, notice=apart.notice or reason)


def open_dataset(data: Dataset, method: Method) -> Opened:
    """Settings that a search cannot take may still suit the default models."""
    try:
        return _checked(data, method)
    except InputError as error:
        if isinstance(method, Settings):
            raise
        reason = sentences("These data were not searched.", error.message)
        return _checked(data, method.settings, reason)


def _checked(data: Dataset, method: Method, notice: str = "") -> Opened:
    """Raise InputError if the work cannot be done. Nothing is sampled yet."""
    results_of(data.curve, method)
    return Opened(Work.of(data, method), notice)
