"""The four rules: a file is read rightly, or reading stops with a cure that works."""

import json
import shlex
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from cures import cures
from histories import CATCH, EFFORT, INDEX, YEARS, rows, table
from support import SHARED, needs_shared
from typer.testing import CliRunner

import bayes_surplus as bs
from bayes_surplus.cli import app
from bayes_surplus.inputs.preview import preview
from bayes_surplus.inputs.source import must_show


def after_each_cure(read):
    """Reading must stop. Every cure on offer must then let it through."""
    with pytest.raises(bs.InputError) as error:
        read({})
    assert cures(str(error.value))
    return [read(keys) for keys in cures(str(error.value))]


def typed(header, line, other):
    return f"{header}\n{rows(line, YEARS[:-2])}{rows(other, YEARS[-2:])}"


def across(*lines, mark=","):
    return "".join(mark.join([label, *rows(line).split()]) + "\n" for label, line in lines)


READ = {
    "spaces in a tab file": typed("catch\tyear", "{c}\t{y}", "{c}   {y}"),
    "spaces among semicolons": typed("année;prises;cpue;note", "{y};{c};{i};ok", "{y} {c} {i}"),
    "tabs among commas": typed("year,catch,cpue", "{y},{c},{i}", "{y}\t{c}\t{i}"),
    "commas in a tab file": typed("year\tcatch", "{y}\t{c}", "{y},{c}"),
    "a space that groups no thousands": typed("year\ttrawl\tseine", "{y}\t{a}\t{b}", "{y}\t{a} {b}"),
    "a typed label": typed("gear\tyear\tcatch", "Purse seine\t{y}\t{c}", "Purse seine {y} {c}"),
    "a typed fleet": across(("Gear", "{y}"), ("Trawl", "{a}"), mark="\t") + across(("Seine", "{b}"), mark=" "),
    "a fleet named as a note": across(("Fleet", "{y}"), ("Trawl", "{a}"), ("*Seine", "{b}")),
    "a star before the year": typed("year,catch", "{y},{c}", "*{y},{c}"),
    "a catch beside its parts": table("year,off_landings,wg_landings,wg_discards,wg_catch", "{y},{a}.9,{a},{b},{c}"),
    "totals of each kind": table("year,Total landings,Total discards,Total catch", "{y},{a},{b},{c}"),
    "total landings and discards": table("year,Total landings,discards", "{y},{a},{b}"),
    "gears in Spanish": table("Año,Arrastre,Cerco", "{y},{a},{b}"),
    "areas": table("year,27.8c,27.9a", "{y},{a},{b}"),
    "one species by gear": table("year,hake_trawl,hake_gillnet", "{y},{a},{b}"),
    "ports that are headed so": across(("Port", "{y}"), ("Vigo", "{a}"), ("Burela", "{b}")),
    "a fleet that is switched off": table("year,fleet,catch", "{y},1,{c}", "{y},-1,{e}"),
    "years with decimals": across(("fleet", "{y}.00"), ("trawl", "{c}")),
    "a value that is not catch": across(("Year", "{y}"), ("Catch", "{c}")) + "t0,-0.6\n",
}  # fmt: skip


@pytest.mark.parametrize("form", READ)
def test_the_catch_is_read(save, form):
    assert bs.read_stock(save(READ[form])).catch.to_dict() == CATCH


ASKED = {
    "species in columns": table("year,sardine_t,anchovy_t", "{y},{c},{e}"),
    "species with their total": table("year,SKJ,YFT,Total", "{y},{c},0.5,{c}.5"),
    "species that are not known": table("year,Dagaa,Sangara", "{y},{c},{e}"),
    "species named after places": table("year,Northern pikeminnow,Pacific lamprey", "{y},{c},{e}"),
    "species named like gears": table("year,Red mullet,Large croaker", "{y},{c},{e}"),
    "a species for each gear": table("year,cod_trawl,hake_longline", "{y},{c},{e}"),
    "weight and numbers": table("year,W,N", "{y},{c},{e}"),
    "a gear and its days": table("Año,Arrastre,Jornadas arrastre", "{y},{c},{e}"),
    "species by gear": table("year,cod_trawl,hake_trawl", "{y},{c},{e}"),
    "species down the side": across(("Name", "{y}"), ("Dagaa", "{c}"), ("Sangara", "{e}")),
    "species in rows": table("Year,Name,Tons,Scientific Name", '{y},"X, Y",{c},Aus bus', "{y},Z,{e},Cus dus"),
    "rows under a header that is not known": table("Vuosi,Laji,Saalis", "{y},muikku,{c}", "{y},siika,{e}"),
    "rows with codes": table("year,code,catch", "{y},101,{c}", "{y},205,{e}"),
    "species within gears": table(
        "year,name,gear,catch", "{y},Dagaa,trawl,{a}", "{y},Dagaa,seine,{b}", "{y},Sangara,trawl,{e}"
    ),
    "species within months": table(
        "year,month,item,catch", "{y},1,Dagaa,{a}", "{y},12,Dagaa,{b}", "{y},1,Sangara,{e}"
    ),
    "species with quarters across": table("item,year,Q1,Q2,Q3,Q4", "Dagaa,{y},{a},0,0,{b}", "Sato,{y},{e},1,1,1"),
    "yield and effort": table("year,Y,f", "{y},{c},{e}"),
    "gears and effort": table("Año,Arrastre,Cerco,Jornadas", "{y},{a},{b},{e}"),
    "a gear and its effort": table("Year,Pot yield,Pots lifted", "{y},{c},{e}"),
    "a catch and its parts, unnamed": table("Jahr;Anl;Rückw;Entnahme", "{y};{a};{b};{c}"),
    "nearly the sum": table("year,ICES landings,ICES discards,ICES catch", "{y},{a},{b}.0e0,{c}").replace("310", "316"),
    "a sum of sums": "year,trawl,seine,landings,discards,catch\n"
    + "".join(f"{y},{c - 90 - y % 7},{50 + y % 7},{c - 40},40,{c}\n" for y, c in CATCH.items()),
    "a catch and its discards": table("year,Trawl catch,Trawl discards", "{y},{c},{b}"),
    "numbered species": table("year,sp1,sp2", "{y},{c},{e}"),
    "a subtotal": table("year,Spain,France,EU,Norway", "{y},{a},{b},{c},0"),
    "an area and its parts": table("year,area,catch", "{y},27.4a,{a}", "{y},27.4b,{b}", "{y},27.4,{c}"),
    "two accounts": table("year,ICES landings,official landings", "{y},{c},{c}.5"),
    "two accounts by fleet": table(
        "year,fleet,wg_landings,old_landings", "{y},A,{a},{e}", "{y},B,{b},{j}"
    ),
}  # fmt: skip


@pytest.mark.parametrize("form", ASKED)
def test_a_doubtful_sum_stops_and_a_cure_gives_the_catch(save, form):
    path = save(ASKED[form])
    stocks = after_each_cure(lambda keys: bs.read_stock({"file": path, **keys}))
    assert CATCH in [stock.catch.to_dict() for stock in stocks]


def test_to_choose_the_column_of_values_is_not_to_allow_a_sum(save):
    path = save(table("year,item,x,z", "{y},Dagaa,{c},{j}", "{y},Sangara,{e},{i}"))
    stocks = after_each_cure(lambda keys: bs.read_stock({"file": path, "columns": ["x"], **keys}))
    assert stocks[-1].catch.to_dict() == CATCH


def test_a_cure_works_as_an_option(save):
    words = ["check", str(save(ASKED["species in rows"])), "--as", "catch", "--csv"]
    with pytest.raises(bs.InputError) as error:
        CliRunner().invoke(app, words, catch_exceptions=False)
    options = shlex.split(str(error.value).rpartition("Here, add ")[2])
    assert CliRunner().invoke(app, words + options).stdout.endswith("2019,540\n")


def test_a_sum_is_told(save):
    stock = bs.read_stock(save("A title\n" + READ["gears in Spanish"]))
    assert must_show(stock.remarks) == ["Sum: table.csv: summed Arrastre and Cerco."]


def test_the_columns_of_a_dataframe_are_summed_with_a_warning():
    with pytest.warns(bs.AssessmentWarning, match="Vigo and Burela"):
        stock = bs.read_stock(pd.DataFrame({"Vigo": CATCH, "Burela": EFFORT}))
    assert stock.catch[2010] == CATCH[2010] + EFFORT[2010]


def test_shares_of_one_total_are_still_fleets(save):
    shares = pd.DataFrame(
        {name: pd.Series(CATCH) * share for name, share in {"GN": 0.5, "PS": 0.3, "LL": 0.2}.items()}
    )
    with pytest.warns(bs.AssessmentWarning, match="may be their total"):
        assert bs.read_stock(shares).catch.to_dict() == pytest.approx(CATCH)


@pytest.mark.parametrize("last", ["2020 500", "500 2020", "2020 500 (prov.)", "2020: 500 t"])
def test_a_row_that_cannot_be_placed_is_not_a_note(save, last):
    text = table("year\tcatch\tcpue", "{y}\t{c}\t{i}")
    with pytest.raises(bs.InputError, match=r"row 12: .* start it with #"):
        bs.read_stock(save(text + last))
    assert bs.read_stock(save(f"{text}#{last}")).catch.to_dict() == CATCH


def test_a_sentence_about_the_next_year_is_doubted(save):
    with pytest.warns(bs.AssessmentWarning, match="a value for 2020"):
        bs.read_stock(save(table("year,catch", "{y},{c}") + "The catch of 2020 was about 400 t"))


def test_columns_that_are_not_read_are_named(save):
    cmsy, plain = table("Stock,yr,ct,bt,TAC", "a,{y},{c},{i},{e}"), table("year,x,TAC", "{y},{c},{e}")
    for data in (save(cmsy), {"file": save(plain, "plain.csv"), "columns": ["x"]}):
        assert "TAC" in " ".join(bs.read_stock(data).remarks)


@pytest.mark.parametrize(
    "text",
    [
        table("year,catch", "{y},"),
        table("year,tonnes,x", "{y},,{e}"),
        table("year,fleet,catch", "{y},A,", "{y},B,"),
        table("year,x,catch", "{y},{e},", "{y},{j},"),
    ],
)
def test_an_empty_catch_column_is_called_empty(save, text):
    with pytest.raises(bs.InputError, match=r"the column (catch|tonnes) is empty"):
        bs.read_stock(save(text))


def with_limits(header, line):
    """`line` may also use the index's limits lo and hi."""
    random = np.random.default_rng(1)
    lines = [
        line.format(
            y=year, i=value, lo=value * random.uniform(0.65, 0.8), hi=value * random.uniform(1.25, 1.45)
        )
        for year, value in INDEX.items()
    ]
    return "\n".join([header, *lines])


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Year,EstBiomass,X95CI.LowBound,X95CI.HighBound", "{y},{i},{lo},{hi}"),
        ("Vuosi,Ylä,Arvio,Ala", "{y},{hi},{i},{lo}"),
        ("year,q2.5,q50,q97.5", "{y},{lo},{i},{hi}"),
        ("year,Est,Lo95,U95", "{y},{i},{lo},{hi}"),
        ("year,Standardized CPUE,bas,haut", "{y},{i},{lo},{hi}"),
        ("year,cpue,cpue_haut", "{y},{i},{hi}"),
        ("year,statistic,value", "{y},bas,{lo}\n{y},moy,{i}\n{y},haut,{hi}"),
    ],
)
def test_a_limit_is_not_an_index(save, header, line):
    index = bs.read_stock(CATCH, save(with_limits(header, line))).index
    assert [index[name].to_dict() for name in index] == [INDEX]


@pytest.mark.parametrize("header", ["year,Spring,Summer,Autumn", "year,cpue1,cpue2,cpue3"])
def test_indices_that_look_like_an_interval_are_kept(save, header):
    assert len(bs.read_stock(CATCH, save(with_limits(header, "{y},{lo},{i},{hi}"))).index_names) == 3


@pytest.mark.parametrize(
    ("text", "right"),
    [
        (table("year,effort_days,sardine_t,anchovy_t", "{y},{e},{a},{b}"), EFFORT),
        (table("year,jornadas,sardina_t", "{y},{e},{a}"), EFFORT),
        (table("year,Dagaa,effort", "{y},{a},{e}"), EFFORT),
        (table("year,cod,haddock", "{y},{i},{j}"), INDEX),
        (with_limits("year,Arvio,Ylä", "{y},{i},{hi}"), INDEX),
    ],
)
def test_a_doubtful_index_stops_and_a_cure_gives_it(save, text, right):
    first, *_ = after_each_cure(lambda keys: bs.read_stock(CATCH, {"file": save(text), **keys}))
    assert [first.index[name].to_dict() for name in first.index] == [right]
    assert ("effort" in first.index_kinds.values()) == (right is EFFORT)


def test_the_catch_is_never_also_the_index(save):
    path = save(table("Yıl,Av,Bolluk", "{y},{c},{i}"))
    assert bs.read_stock({"file": path, "columns": ["Av"]}, path).index_names == ["Bolluk"]
    for index in ({"file": path, "columns": ["Av"]}, pd.Series(CATCH, name="kt") / 1000):
        with pytest.raises(bs.InputError, match="is the catch itself"):
            bs.read_stock(CATCH, index)


DLMTOOL = (
    "Name,Data\nName,Bream\nUnits,tonnes\nM,0.3\nVon Bertalanffy t0 parameter,-0.6\nTime-Series\n"
    + across(("Year", "{y}"), ("Catch", "{c}"), ("Effort", "{e}"), ("Abundance index", "{i}"))
    + across(("Index 1", "{j}"), ("CV Index 1", "{s}"), ("Recruitment index", "{e}"), ("Mean length", "{j}"))
    + "CV Catch,0.1\nCV Abundance index,0.25\nSpawning Abundance index,NA\nCAA 2018,5,4,3\n"
    + "CAL_bins,20,24,28,32,36\nCAL 2018,1,5,3,0\nCAL 2019,2,4,4,1\nCurrent stock abundance,900\n"
)


@pytest.mark.parametrize(
    "text",
    [
        DLMTOOL,
        DLMTOOL.replace(",", ";").replace(".", ","),
        DLMTOOL.replace("CAL_bins,20,24,28,32,36", "CAL_bins,NA\nCAL_mids,22,26,30,34"),
        DLMTOOL.replace("CAL_bins,20,24,28,32,36", "CAL_bins,22,26,30,34"),
        "\n".join(sorted(json.dumps(line.split(","))[1:-1] for line in DLMTOOL.splitlines())),
    ],
)
def test_dlmtool(save, text):
    path = save(text)
    stock, lengths = bs.read_stock(path, path), bs.read_lengths(path)
    assert (stock.catch.to_dict(), stock.unit) == (CATCH, "t")
    assert stock.index_names == ["Abundance index", "Index 1"]
    assert stock.index["Abundance index"].to_dict() == INDEX
    assert stock.index_se.loc[2019].to_dict() == {"Abundance index": 0.25, "Index 1": 0.21}
    assert lengths.counts.to_dict() == {
        2018: {22: 1, 26: 5, 30: 3, 34: 0},
        2019: {22: 2, 26: 4, 30: 4, 34: 1},
    }


@pytest.mark.parametrize(
    ("old", "new", "role", "message"),
    [
        ("CAL_bins", "Bins", "lengths", "no classes"),
        ("2,4,4,1", "2,4,4,1,1,1", "lengths", "more counts than there are classes"),
        ("CAL 2019", "CAL 2018", "lengths", "2018 appears twice"),
        ("580,540", "580,540,500", "catch", "without a year"),
        ("\nCatch,", "\nCaught,", "catch", "its row Catch is empty"),
        ("\nEffort,", "\nCatch,", "catch", "two rows are named"),
    ],
)
def test_a_fault_in_dlmtool_is_named(save, old, new, role, message):
    with pytest.raises(bs.InputError, match=message):
        preview(save(DLMTOOL.replace(old, new)), role, {})


COUNTS = {21: 2, 23: 7, 25: 13, 27: 4, 29: 1}
DATES = [pd.Timestamp(year, month, 15) for year in (2018, 2019) for month in (2, 5, 9)]


def samples(header, line, each_fish=False, dates=DATES):
    """`line` may use the year y, the month m or its name, the length cm and the count n."""
    lines = [
        line.format(y=date.year, m=date.month, name=date.month_name(), cm=cm, n=n)
        for date in dates
        for cm, n in COUNTS.items()
        for _ in range(n if each_fish else 1)
    ]
    return "\n".join([header, *lines])


def classes_across(header, *lines):
    counts = ",".join(map(str, COUNTS.values()))
    body = [f"{line.format(y=date.year, m=date.month)},{counts}" for date in DATES for line in lines]
    return "\n".join([f"{header},{','.join(map(str, COUNTS))}", *body])


MONTHLY = {
    "the length first": samples("TLength,Month,Year", "{cm},{m},{y}", each_fish=True),
    "no known header": samples("Hossz;Hónap;Év", "{cm};{m};{y}", each_fish=True),
    "dates under any header": samples("Boy,Tarih", "{cm},{y}-0{m}-15", each_fish=True),
    "counts": samples("Év,Hónap,length,Darab", "{y},{m},{cm},{n}"),
    "a longer header": samples("year,Month No,length,n", "{y},{m}.00,{cm},{n}"),
    "mm": samples("yy,mm,length", "{y},{m},{cm}", each_fish=True),
    "names of months": samples("year,periodo,length,n", "{y},{name},{cm},{n}"),
    "a negative fleet": samples("year,month,flota,length,n", "{y},{m},1,{cm},{n}\n{y},{m},-1,{cm},9"),
    "Stock Synthesis": classes_across("Yr,Seas,FltSvy,Nsamp", "{y},{m},1,5", "{y},{m},-2,7", "-{y},{m},1,3"),
    "a total of the sexes": classes_across("year,month,sex", "{y},{m},F", "{y},{m},All"),
}


@pytest.mark.parametrize("form", MONTHLY)
def test_monthly_samples_stay_apart(save, form):
    assert bs.read_lengths(save(MONTHLY[form])).counts.to_dict() == dict.fromkeys(DATES, COUNTS)


@pytest.mark.parametrize(
    "text",
    [
        samples("month,length,n", "{m},{cm},{n}", dates=DATES[:3]),
        "length,Feb,May,Sep\n" + "".join(f"{cm},{n},{n},{n}\n" for cm, n in COUNTS.items()),
    ],
)
def test_the_key_year_keeps_the_months(save, text):
    (lengths,) = after_each_cure(lambda keys: bs.read_lengths(save(text), **keys))
    assert lengths.counts.to_dict() == {date.replace(year=2020): COUNTS for date in DATES[:3]}


def test_doubts_about_lengths_and_their_cures(save):
    text = classes_across("year,month,Laivasto", "{y},{m},1", "{y},{m},-1")
    with pytest.raises(bs.InputError, match='head the column "fleet"'):
        bs.read_lengths(save(text))
    assert bs.read_lengths(save(text.replace("Laivasto", "fleet"))).counts.to_numpy().sum() == 6 * 27
    pooled = bs.read_lengths(save(MONTHLY["counts"].replace("Hónap", "code")))
    assert pooled.counts.sum().to_dict() == {2018: 81, 2019: 81}
    assert "over code" in must_show(pooled.remarks)[0]
    path = save(samples("Pituus,Paino,Vuosi", "{cm},{cm}{m}.5,{y}", each_fish=True))
    first, _ = after_each_cure(lambda keys: bs.read_lengths({"file": path, **keys}))
    assert first.counts.equals(pooled.counts)


@pytest.mark.parametrize("years", ["2018.0;2019.0", "2018,00;2019,00", "X2018.0;X2019.0"])
def test_years_with_decimals(save, years):
    text = f"length;{years}\n" + "".join(f"{cm};{n};{n}\n" for cm, n in COUNTS.items())
    assert bs.read_lengths(save(text)).counts.to_dict() == {2018: COUNTS, 2019: COUNTS}


@needs_shared
def test_the_doubtful_files():
    folder = SHARED / "cases" / "doubtful"
    for _, case in pd.read_csv(folder / "expected.csv").iterrows():
        key, right = case["right"].split("=")
        with suppress(*([bs.InputError] if case["may_stop"] == "yes" else [])):
            read = preview(folder / case["file"], case["as"], {}).table
            read = read.set_index(read.columns[0])
            found = [read.sum().sum()] if key == "fish" else list(read.loc[int(key)])
            assert found == [float(right)], case["file"]
