"""What a header means. Words are compared without case, accents or punctuation."""

import re
import unicodedata
from functools import lru_cache

# Where words meet in TotalCatch, TLength, TACSpain and EUTAC.
_WITHIN_NAME = re.compile(
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=^[A-Z])(?=[A-Z][a-z]{3})|(?<=^TAC)(?=[A-Z][A-Za-z])|(?<=[A-Z]{2})(?=TAC$)"
)


def fold(text: object) -> str:
    letters = unicodedata.normalize("NFKD", str(text).casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


@lru_cache(maxsize=4096)
def words(text: object) -> tuple[str, ...]:
    """The words of a header, without its digits: ``TotalCatch_2 (t)`` has total, catch and t."""
    spaced = _WITHIN_NAME.sub(" ", str(text))
    return tuple(re.findall(r"[^\W\d_]+|%", fold(spaced)))


class Vocabulary:
    def __init__(self, listed: str) -> None:
        self.words = frozenset(fold(listed).split())

    def found_in(self, text: object) -> bool:
        return not self.words.isdisjoint(words(text))

    def __or__(self, other: "Vocabulary") -> "Vocabulary":
        both = Vocabulary("")
        both.words = self.words | other.words
        return both

    def is_all_of(self, text: object) -> bool:
        """Whether `text` says this and no more, apart from units and words such as "annual"."""
        said = set(words(without_brackets(text))) or set(words(text))
        return bool(said & self.words) and said - self.words <= QUALIFIER.words | _UNITS.keys()


YEAR = Vocabulary(
    "year years yr yrs yy yyyy année années an año años anio anno ano jahr jaar år ár vuosi rok yıl tahun năm mwaka "
    "год годы рік έτος سال سنة السنة 年 年份 年度 연도 년도 ปี"
)
YEAR_STAND_IN = Vocabulary("y time season period date saison temporada fecha ")
DATE = Vocabulary("date dates fecha data datum tanggal дата 日期 time period sample")
MONTH = Vocabulary(
    "month months mon mois mes monat mese maand måned månad kuukausi miesiąc mjesec ay bulan tháng mwezi месяц "
    "mo mth mnth μήνας شهر ماه 月 月份 월 เดือน"
)
DAY = Vocabulary("day dd jour día tag")
QUARTER = Vocabulary("quarter qtr trimestre quartal kvartal kwartaal kwartał triwulan kuartal квартал 季度")
TIMING = Vocabulary("timing")
QUALIFIER = Vocabulary(
    "annual nominal reported estimated fishing calendar sampling sample of in the de du en pêche pesca "
    "metric live weight thousand thousands x c"
)

CATCH = Vocabulary(
    "catch catches ct landing landings landed yield harvest removals capture captures captura capturas "
    "prise prises débarquements desembarque desembarques desembarcos cattura catture fang fangst vangst "
    "tangkapan production produksi producción produção pendaratan sbarchi anlandungen aanvoer landinger afli "
    "saalis połów połowy połow ulov улов вылов 渔获量 漁獲量 产量 어획량 صيد المصيد"
)
LANDINGS = Vocabulary("landing landings landed débarquements desembarque desembarques")
LANDED = LANDINGS | Vocabulary("retained reported anlandungen")
DISCARDS = Vocabulary("discard discards discarded rejets descartes")
TOTAL = Vocabulary(
    "total totals totale totales totaux totaal totalt razem toplam tot subtotal sum somme suma soma summe "
    "gesamt all overall "
    "combined ensemble jumlah итого всего 合计 合計 总计 합계"
)
SUMMARY = Vocabulary("mean average avg median min max minimum maximum moyenne media promedio sd n count")
INDEX = Vocabulary(
    "cpue lpue npue wpue cpua pue index indices indice idx abundance abondance abundancia biomass biomasse "
    "biomasa ssb tsb survey rate indeks indice kelimpahan abbondanza индекс acoustic"
)
EFFORT = Vocabulary(
    "effort efforts esfuerzo esforço sforzo aufwand fischereiaufwand inspanning innsats indsats ansträngning nakład "
    "napor çaba lực upaya usaha juhudi усилие усилия 努力量 捕捞努力量 漁獲努力量 노력량 جهد الجهد "
    "days hours trips hauls jours heures marées sorties días horas viajes viagens mareas lances giorni tage "
    "stunden kwdays"
)
_EFFORT_UNIT = re.compile(r"[(\[][^a-z]*(trip|day|hour|hr?|hook|set|haul|boat|vessel|hari|jam|kw)s?[)\]]")
EFFORT_OR_FLEET = Vocabulary(
    "boats vessels hooks sets fishers bateaux navires barcos embarcaciones anzuelos kapal"
)
ERROR = Vocabulary(
    "se cv sd stderr stdev sigma error errors erreur errore erro standardfehler galat logse logsd selog sdlog"
)
BOUND = Vocabulary("lower upper lwr upr lo up hi low high lcl ucl lci uci ci ic min max inf sup limit bound")
TREATMENT = Vocabulary("nominal standardised standardized std stand glm gam")
NOT_CATCH = Vocabulary(
    "tac tacs acl ofl quota quotas cuota cuotas quote kuota kvote kvota квота advice harga preço preis price prix "
    "precio usd eur revenue % percent percentage pct share proportion ratio "
    "cumulative cum cumul mean average smoothed change sst temp temperature recruitment recruits "
    "mortality fbar fmsy bmsy msy"
)
VERSION = Vocabulary(
    "old new revised original previous updated corrected adjusted raw alt alternative v low high min max "
    "official wg ices fao reconstructed"
)
FLEET = Vocabulary(
    "fleet fleets gear gears fishery fisheries métier sector country flag nation cpc area region zone port "
    "subarea division subdivision gsa state province district "
    "flotte flottille engin pays flota arte país frota flotta armada negara wilayah land флот"
)
GEAR = Vocabulary(
    "gillnet gillnets gill net nets seine seines purse line lines longline longlines handline troll trolling "
    "trawl trawls trawlers baitboat pole trap traps pot pots artisanal industrial commercial recreational "
    "coastal offshore inshore foreign domestic other others unreported iuu bycatch ll ps gn bb"
)
SERIES = Vocabulary("series serie name variable type category group key indicator label")
STOCK = Vocabulary(
    "stock stocks stockid fishstock species spp sp espèce especie specie spesies taxon scientific scientificname "
    "sciname scientifique científico latin aphiaid"
)
COMMENT = Vocabulary(
    "note notes nb comment comments remark remarks source sources status quality reference ref fuente nota "
    "notas fonte quelle remarque commentaire observaciones"
)
CITING = COMMENT | Vocabulary(
    "table tab tableau tabla tabela tabel tabelle figure fig annex appendix page p pp version v rev report updated "
    "accessed downloaded extracted"
)
CODE = Vocabulary("id code no nr num number")
UNIT = Vocabulary("unit units unité unidad")

LENGTH = Vocabulary(
    "length lengths len lngt lngtclass l fl tl sl lf lt ml cl cw ljfl size sizes class classes bin bins "
    "interval midlength midlengths midpoint midpoints mid mids lmid lmids forklength longueur taille classe "
    "talla tallas longitud comprimento länge lunghezza panjang длина 体长 体長 cm mm"
)
MIDPOINT = Vocabulary("mid mids midpoint midpoints midlength midlengths lmid lmids ml centre center marca")
LOWER = Vocabulary("lower low lo from min start lb left floor lowerbound  inférieure inferior desde")
UPPER = Vocabulary("upper high hi to max end ub right upperbound  supérieure superior hasta")
COUNT = Vocabulary(
    "count counts n no nb num number numbers freq frequency frequencies fish nfish individuals catch raised "
    "value nombre effectif effectifs fréquence número frecuencia frequência anzahl jumlah"
)
SAMPLE_SIZE = Vocabulary("nsamp nsamps neff ess effn samples")
ROW_NUMBER = Vocabulary("id no nr num row rownames index obs record x sn s")
MEASUREMENT = Vocabulary(
    "weight wt mass kg g poids peso age sex gender part partition maturity stage id code "
    "tag trip haul set vessel station depth "
    "lat lon latitude longitude gonad mesh sample record"
)

WHOLE_CATCH = TOTAL | CATCH | FLEET | Vocabulary("grand général")

_OTHER = Vocabulary("other others autres otros")
_CODE = FLEET | SERIES | CODE
_FLEET_LIKE = CATCH | GEAR | FLEET | DISCARDS

_UNITS = {
    **dict.fromkeys(("t", "mt", "ton", "tons", "tonne", "tonnes", "toneladas", "tonnen", "tonnellate"), "t"),
    **dict.fromkeys(("kg", "kgs", "kilograms"), "kg"),
    **dict.fromkeys(("lb", "lbs", "pounds"), "lb"),
    "kt": "kt",
    "numbers": "numbers",
}
WEIGHT = Vocabulary(" ".join(_UNITS))
_PER_EFFORT = re.compile(
    r"(\w ?/ ?|\bkg[_.])(\d+ ?)?(d|h|hr|hour|day|jour|dia|hook|trip|haul|set|tow|boat|vessel|km2?|effort|unit)s?\b"
)
_THOUSANDS = re.compile(r"thousand|milliers|\bmiles\b|(?<!\d)(1[ ,.]?)?000(?!\d)|10\^?3")


def without_brackets(text: object) -> str:
    return re.sub(r"[(\[][^()\[\]]*[)\]]", "", str(text)).strip()


def names_year(text: object) -> bool:
    return isinstance(text, str) and YEAR.is_all_of(text)


def is_rate(text: str) -> bool:
    """Whether a header names an abundance index: ``CPUE``, ``catch rate``, ``kg/day``."""
    per_effort = _PER_EFFORT.search(fold(text))
    spelt_out = "per" in words(text) and not YEAR.found_in(text)
    spelt_out |= (
        CATCH.found_in(text) and bool(re.search(r"/|\b(por|par|pro)\b", fold(text))) and EFFORT.found_in(text)
    )
    return bool(per_effort) or spelt_out or INDEX.found_in(text)


def is_effort(text: str) -> bool:
    """``Vessels`` may head a fleet's catch, but ``No. of vessels`` does not."""
    counted = EFFORT_OR_FLEET.found_in(text) and COUNT.found_in(text) and not CATCH.found_in(text)
    return (EFFORT.found_in(text) or counted or bool(_EFFORT_UNIT.search(fold(text)))) and not is_rate(text)


def names_effort(text: str) -> bool:
    """As `is_effort`, where a column cannot be a fleet's catch."""
    return is_effort(text) or EFFORT_OR_FLEET.is_all_of(text)


def is_catch(text: str) -> bool:
    return CATCH.found_in(text) and not is_rate(text)


def is_plain_catch(text: str) -> bool:
    """``Catch (t)``, but not ``Gillnet catch`` or ``catch2``."""
    return CATCH.is_all_of(text) and not any(map(str.isdigit, without_brackets(text)))


def is_total(text: str) -> bool:
    return TOTAL.found_in(text) and not _OTHER.found_in(text)


def names_code(text: str) -> bool:
    """``Area`` and ``fleet_id`` head labels, where ``Area 3`` heads a catch."""
    return (FLEET | SERIES).found_in(text) and _CODE.is_all_of(text) and not re.search(r"\d", text)


def is_fleet(text: str) -> bool:
    """Whether a header says that its column is catch or a part of it."""
    return (
        (_FLEET_LIKE.found_in(text) or bool(catch_unit(text))) and not is_rate(text) and not is_effort(text)
    )


def catch_unit(text: str) -> str:
    unit = next((_UNITS[word] for word in reversed(words(text)) if word in _UNITS), "")
    if unit and _THOUSANDS.search(fold(text)):
        return {"t": "kt", "kg": "t"}.get(unit, f"thousand {unit}")
    return unit


def length_unit(text: str) -> str:
    return next((word for word in words(text) if word in ("cm", "mm")), "")
