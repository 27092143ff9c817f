"""The table of known column names, and what a name says about its column."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

from bayests_core.data.time_units import StoredUnit, known_time_unit, stored_time_unit

# Patterns match the whole of a name's key: its letters and digits in lower case, less any unit. Best first.
_TIMES = (
    r"b[ktm]?jd.*|barycentricj.*",
    r"(hm?|mh)jd.*|heliocentricj.*",
    r"time|t|times",
    r"[mr]?jd.*|(modified)?julian.*|.*[bhm]jd(tai|tdb|tt|utc)?|(obs|mid)jd|midpointtai",
    r"(obs|mid)?(time|date)(stamp|time|obs|mid)?|t(mid|obs)|utc?(date|time)?|epoch|zeit|datum|temps|tiempo|tempo"
    r"|fecha|tid|tijd|czas|время|дата",
)
_TIME_WORDS = {"time", "date", "jd", "mjd", "hjd", "bjd", "age", "t", "epoch", "unix", "timestamp"}
_LAST_RESORT_TIMES = r"(decimal|elapsed)?(year|yr|day|hour|minute|sec|second)s?|x"
NOT_TIME = (
    r".*(exp(?!.*(jd|mid))|corr(ection)?$|timedel|dead|live|integ|duration|offset|unit|sys$|ref$|zone|slice"
    r"|since(last|prev)|hist$|first|last|processed|withdrawn|validity|resid|delay|binsize).*|refm?jd.*"
)
# The words that tell the two edges of a bin apart.
_EDGES = {
    "min": "max",
    "start": "stop|end",
    "begin": "end",
    "beg": "end",
    "lo": "hi",
    "low": "high",
    "from": "to",
}

# Aperture photometry of HAT and CDIPS: raw, fitted, and corrected in three ways.
_HAT_MAGNITUDE = r"(a(im|rm|ep|tf)|i(rm|ep|tf)|tfa|pca|im|rm|ep|tf)\d+|ps(im|rm|ep|tf)"
_SIGNALS = (
    r"mag|magnitude|mags",
    r"rv|vrad|mnvel|vel|(radial)?velocity|radvel",
    r"flux",
    r"pdc(sap)?flux|fcor|(corr(ected)?|detrended|norm(ali[sz]ed)?)flux|flux(corr?|norm).*|psffluxcorr?"
    r"|tam(flux|mag)\d?|(aep|ep)\d+|(cal(ib(rated)?)?|target)(mag|flux)|magcal(ib(rated)?)?",
    r"relfluxt1|[umn]jy|forcediffimflux|magpsf|psf?(mag|flux)|(net)?rate\d?|sapflux|irm\d+",
    r".*(mag|magnitude|mpro)|mag(?!net).*|.*flux.*|(rv|vrad).*|sourceskyt\d+|(net)?counts?\d?|countrate"
    rf"|e?2?dnde|{_HAT_MAGNITUDE}",
    r"m|f|dm|y|signal|value|brightness|intensity|helligkeit|brillo|flujo|fluss|oc|ominusc|ttv"
    r"|(tim(e|ing))?resid(ual)?s?",
)
_PLAIN_SIGNALS = 5  # the first ranks, whose names leave no doubt
_NOT_SIGNAL = (
    r".*(sky(?!t\d)|bkg|backg|lim|magzp|fluxzp|zero|snr|overerror|5sig|compar|compstar|check|flag|qual|chi|reject"
    r"|image|template|nearest).*|zp.*|[ck]mag|comp.*|ref.*|.*ref"
    r"|magnr|nmag|c\d(mag|flux)|flux(max|radius)|.*(flux|mag|rate)ul\d*"
)
_JOURNAL_REMARKS = ("l_", "n_", "o_", "q_")  # a limit sign, a note, a count or a grade for another column
RIGHT_ASCENSION = r"(obj|coord|mean|src|source|star)?(ra|alpha|glon)(j?2000|deg|icrs|mean|obj)?"
DECLINATION = r"(obj|coord|mean|src|source|star)?(decl?|de|glat|delta(?=j))(j?2000|deg|icrs|mean|obj)?"
PIXEL = r"(ccd|pix(el)?|pos|centroid)?{axis}(ccd|pix(el)?|pos|image|win(image)?|cen(t(er|re|roid))?|c|fit)?"
_CIRCUMSTANCES = (
    rf"{RIGHT_ASCENSION}|{DECLINATION}|airmass|amass|secz|.*(fwhm|seeing)|phase|.*(exptime|exposure).*|moon.*"
    r"|lat(itude)?|lon(gitude)?|month|day|year|alt(itude)?|azimuth|(ccd|pix(el)?|pos)[xy]"
    r"|[xy](ccd|pix(el)?|pos)|.*centr(oid)?[12xy]?|charts?|comment.*|notes?|remarks?"
    r"|humidity|(air|ccd)temp|wind(speed)?"
)
COUNTER = r"index|no|nr|n|row|frame(no|num(ber)?)?|slice|cadence(no|num)?|(unnamed|column)?\d*"
_CODES = (
    r"(o|obj|object|source|star|master|exp|ccd|field|program|transit|obs|cand|p|q|rc|rf|n)?id"
    r"|(ccd)?visit|detector|ccd|chip|field|tract|patch|orbit|pha|pi|channel"
)
_CODE_WORDS = {"id", "code", "type", "method", "status", "name", "system"}
_TIME_CORRECTION = (
    r"(time|t|bary(centric)?|hel(io(centric)?)?|[bh]?jd|ltt?|clock|light(travel)?time)(corr?(ection)?|offset|delay)"
    r"|[bh]jd(minus)?m?jd|d(elta)?(t|[bh]jd)|lttc?|berv|bc"
)
_ANGLES = ("deg", "degrees", "rad", "pix", "pixel", "pixels")
_KINDS = {
    "magnitude": rf".*(mag(?!net|e$)|mpro).*|helligkeit|d(elta|iff)?m[ubvrig]?|{_HAT_MAGNITUDE}",
    "flux": r".*(flux|[umn]jy$|counts?\d?$|rate\d?$|sourcesky).*|fcor|intensity|flujo|fluss",
    "velocity": r"rv.*|vrad.*|.*vel(ocity)?",
}
# A variable less its comparison star, or a colour.
_DIFFERENCE = (
    r"(?i:(v|var(iable)?|t|targ(et)?|obj(ect)?|star)\d?-(c|k|check|comp\w*|ref)\d?)"
    r"|[UBVR]-[BVRI]|[ugri]-[griz]"
)
_RADIAL_VELOCITY = r"d?(rv|vrad|radvel|mnvel|vel|vhel(io)?|(rad(ial)?)?velocity)s?"
_BARE = {"magnitude": "m|mag|magnitude", "flux": "f|flux|counts?|rate", "velocity": "v|rv|vel|velocity|vrad"}

_ERROR_WORDS = (
    *(
        "uncertainties",
        "uncertainty",
        "uncert",
        "unc",
        "errorbar",
        "errors",
        "error",
        "errs",
        "err",
        "stderr",
    ),
    *("noise", "mer", "staterr"),
    *("sigma", "sig", "stddev", "stdev", "std", "sd", "rms", "fehler", "erreur", "errore", "σ", "ошибка"),
)
_ONE_SIDE = r"(rate|flux|time)(pos|neg)"  # Swift's errors
_ERROR_KEYS = (
    r"(err|sigma|uncert|w\dsig|magerr|fluxerr).*"
    r"|.*(errs?|errors?|unc|sig|sigma|uncertainty)|.*err(lo|hi|up).*|(aie|ire|ife|ie)\d+|psie"
    rf"|{_ONE_SIDE}"
)
_SIDES = {
    "low": {"low", "lo", "lower", "minus", "neg", "down"},
    "high": {"high", "hi", "upper", "plus", "pos", "up"},
}
_UNIT_WORDS = {
    "mmag": "mmag",
    "jy": "Jy",
    "mjy": "mJy",
    "ujy": "uJy",
    "njy": "nJy",
    "ppm": "ppm",
    "ppt": "ppt",
}
_UNIT_WORDS |= {"kms": "km/s", "ms": "m/s", "mps": "m/s"}

_LABEL = r"(name|id|code|no|nr|num|number|label)?"
BAND_COLUMN = (
    rf"(pass|phot|wave|obs)?(band(pass)?|[in]?filt(er|re|ro)?)({_LABEL}|i[dn][dx]|index)|flt|fid|banda"
)
INSTRUMENT_COLUMN = r"tel|telescope|inst?|instr|instrument|ins(t|trument)?name|spectrograph|observatory"
OBSERVER_COLUMN = rf"(observer|cam|camera|survey|site|station|{INSTRUMENT_COLUMN}){_LABEL}|obscode|stf"
SESSION_COLUMN = rf"(obs)?(group|night|session|run|dataset|sector|quarter|campaign){_LABEL}"
COMPONENT_COLUMN = rf"(binary|stellar)?component{_LABEL}"  # the stars of a binary
OBJECT_COLUMN = (
    r"(dia|ss)?(star|obj(ect)?|target|transient|asteroid|quasar|qso|galaxy)(name|id|no|num(ber)?)?"
    r"|(dia)?(source|src)(name|id)|(tic|kic|kep(ler)?|epic|hip|hat|asassn|ztf|gaia(e?dr\d)?(source)?)(id|name)?"
    rf"|sn(name|id)|ssnamenr|designation|iauname|mainid|auid|{COMPONENT_COLUMN}"
)
BAND = (
    r"(?i:z(tf_?)?[gri]|[ugrizy]['p]?|[bvjhkco]|ks|[ri]c|[br]p|w[1-4]|vis\.?|t[gbr]|c[vr]|s[ugriz]"
    r"|clear|[fn]uv)"
)
_SYSTEMS = "johnson|cousins|sloan|bessell|sdss|ztf|ps1|lsst|des|2mass|atlas"
ANY_BAND = rf"{BAND}|(?i:visual|(\w+::|({_SYSTEMS})[-_:. ]*)[a-z]s?)"
_BAND_IN_NAME = r"[ugrizbvjhk]|ks|[br]p|w[1-4]"
_CAMEL_HUMP = re.compile(r"(?:(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z]{2}))(?!Jy)")


def _rank(patterns: Sequence[str], key: str) -> int | None:
    return next((rank for rank, pattern in enumerate(patterns) if re.fullmatch(pattern, key)), None)


def is_unit(text: str) -> bool:
    plain = text.strip("()[] ")
    usual = r"m?mags?|[muµμn]?Jy|k?m ?/ ?s|[^(\[]*(/ ?s|s\W*-1)|adu|counts?|pp[mt]|deg|arcsec|%|pix(els?)?|e-"
    return (plain != text.strip() and text[:1] in "([") or bool(
        known_time_unit(plain) or re.fullmatch(usual, plain)
    )


def roles_named(cells: Sequence[str]) -> int:
    """Count how many of the time, the signal and the error these cells name."""
    names = [Name(cell) for cell in cells[:100]]
    has_time = any(name.time_rank is not None for name in names)
    return has_time + any(name.signal_rank is not None for name in names) + any(n.is_error for n in names)


def _without_namespace(text: str) -> str:
    """Strip a prefix such as that of Fink's i:magpsf or an alert's candidate.jd, but not of R's mag.err."""
    if found := re.fullmatch(r"([A-Za-z]\w*)([:.])([A-Za-z]\w.*)", text):
        prefix, mark, rest = found.groups()
        if (mark == ":" and len(prefix) == 1 and (prefix.islower() or rest.isupper())) or not Name(
            prefix
        ).says_something:
            return rest
    return text


class Name:
    """A column's name, taken apart. `meaning` is read in its place, where the table shows a better one."""

    def __init__(self, text: str, unit: str = "", meaning: str = "") -> None:
        self.text = text
        self.spelled = meaning or _without_namespace(re.sub(r" #\d+$", "", text[:120]))
        plain = unicodedata.normalize("NFKC", self.spelled).replace("μ", "u").replace("Δ", "d").strip("'")
        found = re.search(
            r"(?<=.)[(\[]([^)\]]*)[)\]]\s*$|(?<=.) in (\S+)$| / ?(\S+)$|/(d|h|s|min|yr)$", plain
        )
        inside = next(filter(None, found.groups()), "").strip() if found else ""
        if (
            found
            and inside.lower() not in (*_ERROR_WORDS, "pos", "neg")
            and not re.fullmatch("[UBVRIugriz]", inside)
        ):
            plain, unit = plain[: found.start()], unit or inside
        plain = re.sub(r"±|\+/-", " err ", _CAMEL_HUMP.sub(" ", plain))
        words = re.findall(r"[^\W_]+", plain.lower())
        if len(words) > 1 and words[-1] in _UNIT_WORDS and words[0] not in _TIME_WORDS and words[0] != "d":
            last = words.pop()
            unit = unit or _UNIT_WORDS[last]
        self.words, self.key = words, "".join(words)
        self.unit = unit or (_UNIT_WORDS.get(self.key, "") if self.key.endswith("jy") else "")

    def matches(self, pattern: str) -> bool:
        return re.fullmatch(pattern, self.key) is not None

    @cached_property
    def time_rank(self) -> int | None:
        if self.is_error or self.is_code or self.matches(rf"{NOT_TIME}|.*(flux|mag).*|.+jd2"):
            return None
        if (rank := _rank(_TIMES, self.key)) is not None:
            return rank
        if _TIME_WORDS & set(self.words) or self.matches(rf"t({'|'.join(_EDGES)})"):
            return len(_TIMES)
        return len(_TIMES) + 1 if self.matches(_LAST_RESORT_TIMES) else None

    @property
    def is_plainly_time(self) -> bool:
        return self.time_rank is not None and self.time_rank < len(_TIMES)

    @property
    def is_julian(self) -> bool:
        return self.matches(r".*(jd|julian).*")

    def is_bin_start_of(self, end: "Name") -> bool:
        """Tell whether the two name the edges of a bin, as time_min and time_max do, or TSTART and TSTOP."""
        return any(
            end.matches(f"{self.key[: found.start()]}({ends}){self.key[found.end() :]}")
            for start, ends in _EDGES.items()
            for found in re.finditer(start, self.key)
        )

    @cached_property
    def signal_rank(self) -> int | None:
        if self.is_error or self.is_code or self.matches(_NOT_SIGNAL):
            return None
        if self.spelled.startswith(_JOURNAL_REMARKS):
            return None
        rank = _rank(_SIGNALS, self.key)
        return len(_SIGNALS) if rank is None and self.band and self.matches(_BAND_IN_NAME) else rank

    @property
    def is_plainly_signal(self) -> bool:
        return self.signal_rank is not None and self.signal_rank < _PLAIN_SIGNALS

    @property
    def is_vague(self) -> bool:
        """Tell whether it is as often the name of a position, a filter or a counter as of a signal."""
        return self.matches(r"m|f|y|value|count")

    @property
    def is_circumstance(self) -> bool:
        """Tell whether it says where or how the measurement was made."""
        return self.matches(_CIRCUMSTANCES) or self.matches(_NOT_SIGNAL) or self.unit in _ANGLES

    @cached_property
    def is_code(self) -> bool:
        """Tell whether it labels the rows, and measures nothing."""
        labels = self.matches(f"{_CODES}|{BAND_COLUMN}|{OBSERVER_COLUMN}|{SESSION_COLUMN}")
        return labels or (len(self.words) > 1 and self.words[-1] in _CODE_WORDS)

    @property
    def is_time_correction(self) -> bool:
        return self.matches(_TIME_CORRECTION)

    @property
    def says_something(self) -> bool:
        """Tell whether, as the first part of a longer name, it would bear on what that column is."""
        role = self.time_rank is not None or self.signal_rank is not None or self.is_error
        return role or len(self.key) < 2 or self.is_circumstance or self.matches(NOT_TIME)

    @cached_property
    def kind(self) -> str | None:
        """Return magnitude, flux or velocity, where the unit or the name says so."""
        is_difference = re.fullmatch(_DIFFERENCE, re.sub(" ?[-−–_] ?", "-", self.spelled.strip("()")))
        if is_difference or re.match(r"m?mag", self.unit, re.IGNORECASE):
            return "magnitude"
        if re.search(r"Jy|^e-|electron|count|erg|adu", self.unit, re.IGNORECASE):
            return "flux"
        keys = [self.key, *self.stems] if self.is_error else [self.key]
        return next((kind for kind, form in _KINDS.items() if any(re.fullmatch(form, k) for k in keys)), None)

    @property
    def signal_unit(self) -> str:
        """Return the unit, which for a magnitude goes without saying."""
        return self.unit or ("mag" if self.kind == "magnitude" else "")

    @property
    def is_radial_velocity(self) -> bool:
        """Tell a velocity more strictly than `kind`, which only pairs columns and takes 'level' for one."""
        return self.kind in (None, "velocity") and any(
            re.fullmatch(rf"{_RADIAL_VELOCITY}[\dc]?", word) for word in (self.key, *self.words)
        )

    @cached_property
    def band(self) -> str | None:
        """Return the band that the name is marked with, as in g_flux, mag_r, Vmag or w1mpro."""
        if self.spelled in ("b", "v", "h", "j", "k"):  # the bands of these names are capitals
            return None
        word = next((word for word in self.words if re.fullmatch(_BAND_IN_NAME, word)), None)
        if not word and (joined := re.match(rf"({_BAND_IN_NAME})(mag|flux|mpro)|mag([ugrizbv])$", self.key)):
            word = joined[1] or joined[3]
        if not word or len(word) > 1:
            return word and word.upper()
        written = re.search(rf"(?<![a-z]){word}(?![a-z])|^{word}|{word}$", self.spelled, re.IGNORECASE)
        return written[0] if written else word

    @cached_property
    def side(self) -> str | None:
        """Return low or high, for one of a pair of errors."""
        if ending := re.search(r"(?i:err(or)?|sig(ma)?|unc)_?([-+])$|^([-+])(?!/)", self.spelled):
            return "low" if "-" in ending.groups() else "high"
        joined = re.fullmatch(r".*err(?:or)?(lo|low|hi|high|up|minus|plus)", self.key)
        words = {*self.words, joined[1] if joined else "", self.key[-3:] * self.matches(_ONE_SIDE)}
        return next((side for side, forms in _SIDES.items() if forms & words), None)

    @cached_property
    def stems(self) -> set[str]:
        """Return the keys of the columns that this could be the error of. An empty one stands for any."""
        key = self.key
        if found := re.fullmatch(_ONE_SIDE, key):
            return {found[1]}
        if self.side:
            key = re.sub("|".join(sorted(_SIDES[self.side], key=len, reverse=True)), "", key)
        stems = {key[: m.start()] + key[m.end() :] for w in _ERROR_WORDS for m in re.finditer(w, key)}
        stems |= {key.removeprefix(mark) for mark in ("e", "er", "d", "s", "delta")}
        stems |= {key.removesuffix(mark) for mark in ("e", "er") if mark == "e" or mark in self.words}
        stems.add(re.sub("^sigma(?=psf)", "mag", key))  # ZTF shares the 'ma' of sigma and magpsf
        return stems - {key}

    @cached_property
    def is_error(self) -> bool:
        """Tell whether the name alone shows an error. dm and svrad show one only beside their signal."""
        if self.matches(r".*over(error|err)|mag5sig"):
            return False
        marked = len(self.words) > 1 and bool({"e", "er"} & {self.words[0], self.words[-1]})
        return (
            marked
            or self.key == "e"
            or bool(set(self.words) & set(_ERROR_WORDS))
            or self.matches(_ERROR_KEYS)
        )

    def is_bare_error_of(self, signal: "Name") -> bool:
        """Tell whether it names the error of that kind of signal, as merr does for a magnitude."""
        return any(re.fullmatch(_BARE.get(signal.kind or "", "y"), stem) for stem in self.stems)

    @property
    def qualifier(self) -> str:
        """Return a signal's key without its kind: the g of mag_g, which err_g shares."""
        return re.sub("magnitude|mag|flux|counts?|rate|rv", "", self.key, count=1)

    @property
    def time_unit(self) -> StoredUnit | None:
        """Find the unit of time in the unit, as in 'BJD - 2457000, days', or in the name, as in time_h."""
        if unit := stored_time_unit(self.unit):
            return unit
        if found := re.search(
            r"(thousand|million|billion)s?(of)?years?", self.key + self.unit.replace(" ", "")
        ):
            return stored_time_unit(found[0])
        words = [w for w in re.findall("[A-Za-z]+", self.unit) if len(w) > 1 and ":" not in self.unit]
        # Days last, since 'seconds since JD 2450000' names both.
        if units := list(filter(None, map(known_time_unit, words))):
            return StoredUnit(min(units, key=lambda unit: unit == "d"))
        if self.is_julian or "jd" in self.unit.lower():
            return StoredUnit("d")
        if scaled := re.search(r"[_ ]([kMun]s(?:ec)?|weeks?)$", self.spelled):
            return stored_time_unit(scaled[1])
        words = [
            w for i, w in enumerate(self.words) if len(w) > 1 or (w in "dhs" and 0 < i == len(self.words) - 1)
        ]
        return next((StoredUnit(u) for word in words if word != "my" and (u := known_time_unit(word))), None)
