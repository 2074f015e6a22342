"""Other programs' files, and tables whose headers say little, give the history that was written into them."""

import numpy as np
import pandas as pd
import pytest
from histories import CATCH, EFFORT, ERRORS, INDEX, MONTHS, YEARS, rows, table
from support import SHARED, needs_shared

import bayes_surplus as bs
from bayes_surplus.inputs.preview import preview

SPICT = '"time_start","time_end","fleet","obs","stdevfac"'
SPICT_FILE = '## SPiCT data file\n## Give "time_start", "time_end" and fleet 1, 2 or 999\n' + table(
    SPICT + "\n## 2009,2010,1,90,1", "{y},{z},1,{c},1", "{y}.25,{y}.75,2,{i},{s}", "{y},{z},999,{e},1"
)
SS_FILE = (
    "#V3.30\n#C a data file, with commas\n2010 #_StartYr\n2019 #_EndYr\n"
    "#_fleet_type fishery_timing area catch_units need_catch_mult fleetname\n1 -1 1 1 0 A # 1\n1 -1 1 1 0 B # 2\n"
    "#_Catch data: yr, seas, fleet, catch, catch_se\n#_catch_se: standard error of log(catch)\n-999 1 1 77 0.01\n"
    + rows("{y} 1 1 {a} 0.01") + rows("{y} 1 2 {b} 0.01")
    + "-9999 0 0 0 0\n#_Fleet Units Errtype SD_Report\n3 1 0 0 # SURVEY\n4 33 0 0 # RECRUITS\n"
    "#_yr month fleet obs stderr\n"
    + rows("{y} 7 3  {i} {s} #_ SURVEY") + rows("{y} 1 4 {j} 0.3 #_ RECRUITS")
    + "-9999 1 1 1 1 # terminator\n#_yr month fleet obs stderr\n2015 7 1 12.6 0.3 #_ discards\n"
)  # fmt: skip
ICES = (
    "Year,Recruitment,High_R,StockSize,High_StockSize,Low_StockSize,Landings,Discards,Catches,FishingPressure"
)
FAO = "COUNTRY.UN_CODE,SPECIES.ALPHA_3_CODE,AREA.CODE,MEASURE,PERIOD,VALUE,STATUS"
BY_MONTH = "{y},{a}" + ",0" * 10 + ",{b}"

CATCHES = {
    "SPiCT": SPICT_FILE,
    "SPiCT, reordered": table("fleet;obs;time_end;time_start", "2;{i};{y};{y}", "1;{c};{z};{y}"),
    "SPiCT by half year": table(SPICT, "{y},{y}.5,1,{a},1", "{y}.5,{z},1,{b},1"),
    "SPiCT's columns": table("obsI1,timeI1,obsC,timeC,obsE,timeE", "{i},{y}.5,{c},{y},{e},{y}") + "1,2020.5,NA,NA",
    "Stock Synthesis": SS_FILE,
    "r4ss": table("year,seas,fleet,catch,catch_se\n-999,1,1,0,0.01", "{y},1,1,{a},0.05", "{y},1,2,{b},0.05"),
    "ICES": table(ICES + "\n2009,9,9,9,9,9,,,,", "{y},9{n},99{n},5{e},6{e},4{e},{a},{b},{c},{s}")
        + "2020,9,9,9,9,9,,,,",
    "ICES without catches": table(ICES, "{y},9{n},99{n},5{e},6{e},4{e},{a},{b},,{s}"),
    "ICES with late catches": f"{ICES}\n{rows('{y},9,9,{e},,,{c},,,{s}', YEARS[:4])}"
    + rows("{y},9,9,{e},,,{a},{b},{c},{s}", YEARS[4:]),
    "icesSAG": table("Year,recruitment,low_SSB,SSB,high_SSB,F,catches,landings,discards,fishstock,AssessmentYear",
                     "{y},9{n},1,{e},9{e},{s},{c},{a},{b},cod.27.7a,2020"),
    "an advice sheet": table("Year,Recruitment,High,Low,SSB,High,Low,Landings,Discards,F,High,Low",
                             "{y},9{n},99,9,{e},9{e},1,{a},{b},{s},1,0.1"),
    "FAO": table(FAO, "404,KAW,51,Q_tlw,{y},{a},A", "512,KAW,51,Q_tlw,{y},{b},E"),
    "FAO, older": table("COUNTRY,FISHING_AREA,SPECIES,YEAR,UNIT,QUANTITY,SYMBOL", "404,51,KAW,{y},t,{a},",
        "512,51,KAW,{y},t,{b},F"),
    "FAO with aquaculture": table(FAO + ",PRODUCTION_SOURCE_DET.CODE", "404,KAW,51,Q_tlw,{y},{c},A,CAPTURE",
                                  "404,KAW,51,Q_tlw,{y},{b},A,MARINE"),
    "months across": table("Year," + ",".join(map(str, range(1, 13))), BY_MONTH),
    "months across, from R": table('"",' + ",".join(f"X{n}" for n in range(1, 13)), BY_MONTH),
    "months with a total": table("Godina," + ",".join(map(str, range(1, 13))) + ",Ukupno", BY_MONTH + ",{c}"),
    "months by fleet": table("fleet,year," + ",".join(map(str, range(1, 13))), "GN,{y},{a}" + ",0" * 11,
        "PS,{y},{b}" + ",0" * 11),
    "quarters across": table("Año;1;2;3;4;Total;Esfuerzo", "{y};{a};0;0;{b};{c};{e}"),
    "quarters down": table("Vuosi,Neljännes,Saalis", "{y},1,{a}", "{y},2,0", "{y},3,0", "{y},4,{b}"),
    "quarters as times": table("time,catch", "{y},{a}", "{y}.25,0", "{y}.5,0", "{y}.75,{b}"),
    "numbered fleets": table("Year,1,2", "{y},{a},{b}"),
    "comments": table("# 2020, revised\nfleet,year,catch\n#GN,2009,90", "GN,{y},{c}") + "# GN,2020,5",
    "a header in a comment": table("# year catch\n# 2009 90", "{y} {c}"),
    "a comment under the header": table("year catch\n# in tonnes", "{y} {c}"),
    "no catch yet": table("year,advice,landings,discards,catch", "{y},9{n}0,{a},{b},{c}") + "2020,900,,,\n2021,,,,",
    "no catch yet, beside a quota": table("year,catch,Kiintiö", "{y},{c},9{n}0") + "2020,,900",
    "no total yet": table("year,Iran,India,catch", "{y},{a},{b},{c}").removesuffix("540\n"),
    "catch over effort": table("Mwaka,Safari,Samaki,Kiwango", "{y},{e},{c},{i}"),
    "kilograms over effort": table("Év,Fogás,Napok,Hozam", "{y},{c},{e},{i}e3"),
    "effort by its unit": table("Tahun,Hasil,Operasi (trip)", "{y},{c},{e}"),
    "effort in Indonesian": table("tahun,tangkapan,upaya", "{y},{c},{e}"),
    "effort by another unit": table("Yıl,Av (ton),Sefer (adet)", "{y},{c},{e}"),
    "an area's code": table("Year,Area,GN,PS", "{y},271,{a},{b}"),
    "long, with codes": table("year,fleet_id,area_code,catch", "{y},1,27,{a}", "{y},2,27,{b}"),
    "a code": table("Godina,Oznaka,Sjever,Jug", "{y},37,{a},{b}"),
    "a quota": table("Godina,Sjever,Jug,Dopušteno", "{y},{a},{b},900"),
    "quotas by name": table("Year,US,Canada,TACUSA,TACCAN", "{y},{a},{b},7{n}0,300"),
    "row numbers": table("Godina,Sjever,Jug,Redak", "{y},{a},{b},{n}"),
    "the year again": table("Godina,Sjever,Jug,Sredina", "{y},{a},{b},{y}.5"),
    "a month": table("Év,Hónap,Észak,Dél", "{y},{m},{a},{b}"),
    "long, with other numbers": table("year,fleet,catch,kapasitas", "{y},GN,{a},{e}", "{y},PS,{b},{j}"),
    "long, with a value": table("year,country,tonnes,stations", "{y},A,{a},{e}", "{y},B,{b},{j}"),
    "long, with landings too": table("year,fleet,landings,catch", "{y},GN,1{n},{a}", "{y},PS,2{n},{b}"),
}  # fmt: skip


@pytest.mark.parametrize("form", CATCHES)
def test_catch(save, form):
    assert bs.read_stock(save(CATCHES[form])).catch.to_dict() == CATCH


BY_MONTHS = [(month - 1) / 12 for month in MONTHS.values()]
VAST = "Category,Time,Stratum,Units,Estimate,Std. Error for Estimate,Std. Error for ln(Estimate)"
# Each with its timing, and whether it brings standard errors.
INDICES = {
    "SPiCT": (SPICT_FILE, 0.5, True),
    "SPiCT with weights": (table(SPICT, "{y},{y},2,{i},1.{n}") + "2020,2020,2,-1,1", 0, False),
    "SPiCT's columns": (table("timeC,obsC,timeI,obsI,stdevfacI", "{y},{c},{y}.875,{i},{s}"), 0.875, True),
    "SPiCT's columns, one time": (table("obsC,obsI,timeC", "{c},{i},{y}"), np.nan, False),
    "Stock Synthesis": (SS_FILE, 0.5, True),
    "its rows alone": (table("#_year month fleet obs stderr", "{y} 4 2 {i} {s}"), 0.25, True),
    "r4ss": (table('"","year","seas","index","obs","se_log"', '"{n}",{y},7,3,{i},{s}', '"1{n}",{y},7,-4,9,1'),
        0.5, True),
    "SS-DL-tool": (table("Year,Month,Fleet,Index,CV,Label", "{y},{m},2,{i},{s},Rec ") + "2019,1,3,.6,.5,RSS",
        BY_MONTHS, True),
    "SS-DL-tool in Spanish": (table("Flota;Índice;CV;Año;Mes", "2;{i};{s};{y};7").replace(".", ","), 0.5, True),
    "VAST": (table("Year,Unit,Fleet,Estimate_metric_tons,SD_log,SD_mt\n2009,1,1,0,NA,0", "{y},1,1,{i},{s},{j}"),
        np.nan, True),
    "VAST with strata": (table(VAST, "C1,{y},All_areas,kg,{i},{j},{s}", "C1,{y},North,kg,0.01,1,1"), np.nan, True),
    "sdmTMB": (table("year,est,lwr,upr,log_est,se", "{y},{i},0.0{n},{j},-{s},{s}"), np.nan, True),
    "ICES": (table(ICES, "{y},9{n},99{n},{i},,,{a},{b},{c},{s}") + "2020,9,9,,,,,,,", np.nan, False),
    "fractional times": (table("year,cpue", "{y}.5,{i}"), 0.5, False),
    "fractional times, decimal commas": (table("Zeit;Fangrate", "{y},25;{i}").replace(".", ","), 0.25, False),
    "a time before": (table("year,catch,year.index1,index1", "{y},{c},{y}.125,{i}"), 0.125, False),
    "a time after": (table("Godina,Brojnost,Vrijeme", "{y},{i},{y}.75"), 0.75, False),
    "a second year": (table("Year,Index,Year2", "{y},{i},{y}.5"), 0.5, False),
    "a month and a day": (table("year,cpue,month,day", "{y},{i},{m},1{n}"), BY_MONTHS, False),
    "a month": (table("Year,SSB,Month", "{y},{i},{m}"), BY_MONTHS, False),
    "a month in Hungarian": (table("Év,Hónap,Bőség", "{y},{m},{i}"), BY_MONTHS, False),
    "a quarter": (table("year,quarter,cpue", "{y},4,{i}"), 0.875, False),
    "codes": (table("Év,Flotta,Terület,Bőség,Sor", "{y},2,27,{i},{n}"), np.nan, False),
    "catch over effort": (table("Mwaka,Kiwango,Safari,Samaki", "{y},{i},{e},{c}"), np.nan, False),
    "symbols": (table("year,C,I", "{y},{c},{i}"), np.nan, False),
    "limits and logarithms": (table("year,JPN,JPN_lower,JPN_upper,log JPN,SD_log",
        "{y},{i},0.0{n},{j},-{s},{s}"), np.nan, False),
}  # fmt: skip


@pytest.mark.parametrize("form", INDICES)
def test_index_with_its_timing_and_errors(save, form):
    text, timing, has_errors = INDICES[form]
    stock = bs.read_stock(CATCH, save(text))
    (name,) = stock.index_names
    assert stock.index[name].to_dict() == pytest.approx(INDEX)
    np.testing.assert_allclose(stock.index_timing[name], timing)
    np.testing.assert_allclose(stock.index_se[name], list(ERRORS.values()) if has_errors else np.nan)
    assert not stock.index_kinds
    if has_errors:
        assert bs.read_stock(CATCH, save(text), save(text)).index_se.equals(stock.index_se)


def test_each_index_has_its_own_time(save):
    path = save(table("year,year.index1,index1,year.index2,index2", "{y},{y}.125,{i},{y}.875,{j}"))
    assert bs.read_stock(CATCH, path).index_timing.loc[2012].to_dict() == {"index1": 0.125, "index2": 0.875}


def test_two_surveys_a_year_are_two_indices(save):
    with pytest.warns(bs.AssessmentWarning, match="its own catchability"):
        stock = bs.read_stock(CATCH, save(table("time,cpue", "{y}.125,{i}", "{y}.875,{j}")))
    assert stock.index["cpue Q1"].to_dict() == INDEX
    assert stock.index_timing.loc[2012].to_dict() == {"cpue Q1": 0.125, "cpue Q4": 0.875}


def test_ices_limits_become_standard_errors(save):
    low, high = 100 * np.exp(-1.96 * 0.2), 100 * np.exp(1.96 * 0.2)
    path = save(table(ICES, f"{{y}},1,2,100,{high},{low},{{a}},{{b}},{{c}},0.3") + "2020,1,2,90,99,80,,,,")
    np.testing.assert_allclose(
        bs.read_stock(path, path).index_se["StockSize"], [0.2] * 10 + [np.log(99 / 80) / 3.92]
    )
    assert bs.read_stock({"file": path, "columns": ["Landings"]}).catch[2010] == 310


@pytest.mark.parametrize("text", [table(SPICT, "{y},{z},999,{e},1"), table("year,Fishing effort", "{y},{e}")])
def test_effort_is_known_as_effort(save, text):
    stock = bs.read_stock(CATCH, save(text))
    assert list(stock.index_kinds.values()) == ["effort"]
    assert stock.index.iloc[:, 0].to_dict() == EFFORT


def test_a_long_table_of_indices_has_one_column_of_values(save):
    stock = bs.read_stock(CATCH, save(table("year,fleet,cpue,stations", "{y},A,{i},{e}", "{y},B,{j},{c}")))
    assert (stock.index_names, stock.index["A"].to_dict()) == (["A", "B"], INDEX)


@pytest.mark.parametrize(
    "form", ["SPiCT by half year", "months across", "months by fleet", "quarters down", "quarters as times"]
)
def test_catch_by_season_is_kept(save, form):
    seasons = bs.read_stock(save(CATCHES[form]))._seasonal_catch
    first = 410 if "fleet" in form else 310
    assert list(seasons.loc[2010]) == [first, *[0] * (seasons.shape[1] - 2), 410 - first]
    assert seasons.shape == (10, 2 if "half" in form else 12 if "months" in form else 4)


@pytest.mark.parametrize(
    ("header", "whole", "divided"),
    [
        ("year,Q1,Q2,Q3,Q4,TOT", "{y},,,,,{c}", "{y},{a},0,0,{b},{c}"),
        ("year,quarter,catch", "{y},,{c}", "{y},1,{a}\n{y},2,0\n{y},3,0\n{y},4,{b}"),
        ("timeC,obsC", "{y},{c}", "{y},{a}\n{y}.25,0\n{y}.5,0\n{y}.75,{b}"),
        (
            SPICT,
            "{y},{z},1,{c},1",
            "{y},{y}.25,1,{a},1\n{y}.25,{y}.5,1,0,1\n{y}.5,{y}.75,1,0,1\n{y}.75,{z},1,{b},1",
        ),
    ],
)
def test_the_first_years_may_have_only_a_total(save, header, whole, divided):
    stock = bs.read_stock(save(f"{header}\n{rows(whole, YEARS[:3])}{rows(divided, YEARS[3:])}"))
    assert stock.catch.to_dict() == CATCH
    assert stock._seasonal_catch.loc[:2012].isna().all(axis=None)
    assert list(stock._seasonal_catch.loc[2013]) == [600, 0, 0, 100]
    assert not any(remark.startswith("Check") for remark in stock.remarks)


@pytest.mark.parametrize("last", ["2020,200,1,,,", "2020,200,1,,,201"])
def test_half_a_year_is_not_taken_for_the_whole(save, last):
    path = save(table("year,Q1,Q2,Q3,Q4,Total", "{y},{a},0,0,{b},{c}") + last)
    with pytest.warns(bs.AssessmentWarning, match="dropped 2020, which has no catch yet for Q3 and Q4"):
        assert bs.read_stock(path).catch.to_dict() == CATCH
    assert bs.read_stock(path, blank_catch="zero").catch[2020] == 201


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("2019,2020", "{a},{b}"),
        ('"","X2019","X2020"', '"{n}",{a},{b}'),
        ("Title\nFL 2019 (cm);FL 2020 (cm)", "{a};{b}"),
    ],
)
def test_raw_measurements_by_year(save, header, line):
    fish = 20 + 30 * np.random.default_rng(1).random((30, 2))
    lines = [
        line.format(n=n, a=f"{a:.1f}", b=f"{b:.1f}" if n <= 25 else "NA") for n, (a, b) in enumerate(fish, 1)
    ]
    counts = bs.read_lengths(save("\n".join([header, *lines]))).counts
    assert counts.sum().to_dict() == {2019: 30, 2020: 25}
    assert np.average(counts.index, weights=counts[2019]) == pytest.approx(fish[:, 0].mean(), abs=0.5)


@pytest.mark.parametrize(
    ("text", "layout", "holds"),
    [
        (SPICT_FILE, "SPiCT's data file", "catch"),
        (INDICES["SS-DL-tool"][0], "Stock Synthesis's rows", "abundance"),
        (INDICES["VAST"][0], "VAST's index table", "abundance"),
        (CATCHES["ICES"], "an ICES summary table", "catch"),
        (CATCHES["FAO"], "FAO's capture file", "catch"),
        (CATCHES["months across"], "months or quarters across", "catch"),
        (table("2019,2020", "{j},{c}"), "measurements, with a column for each sample", "20 fish"),
    ],
)
def test_check_names_the_layout(save, text, layout, holds):
    heading = preview(save(text), None, {}).heading
    assert f"Layout: {layout}." in heading
    assert f": {holds}" in heading


@needs_shared
def test_baltic_cod_as_it_is():
    catch, survey = (
        SHARED / "data" / "public" / f"baltic_cod_{part}.csv" for part in ("quarterly_catch", "egg_survey")
    )
    stock = bs.read_stock(catch, survey)
    quarters, eggs = pd.read_csv(catch, index_col=0), pd.read_csv(survey, index_col=0)
    np.testing.assert_array_equal(stock.catch, quarters["TOT"])
    np.testing.assert_allclose(stock._seasonal_catch, quarters.iloc[:, :4], rtol=1e-4)
    np.testing.assert_array_equal(stock.index, eggs.iloc[:, :1])
    np.testing.assert_allclose(stock.index_timing.iloc[:, 0], (eggs["Month"] - 1) / 12)


@needs_shared
def test_the_shared_files():
    folder = SHARED / "cases" / "files"
    for _, case in pd.read_csv(folder / "expected.csv").iterrows():
        key, right = case["right"].split("=")
        try:
            read = preview(folder / case["file"], case["as"], {}).table
        except bs.InputError:
            assert case["may_stop"] == "yes", case["file"]
            continue
        read = read.set_index(read.columns[0])
        assert ([read.sum().sum()] if key == "fish" else list(read.loc[int(key)])) == [float(right)], case[
            "file"
        ]


def test_a_fleet_is_one_index_however_its_label_is_spelt(save):
    text = table("Year,Month,Fleet,Index,CV,Label", "{y},7,2,{i},{s},Rec", "{y},1,3,{j},{s},Survey")
    stock = bs.read_stock(CATCH, save(text.replace("Rec", "rec.", 1)))
    assert stock.index_timing.mean().to_dict() == {"2 Rec": 0.5, "3 Survey": 0}


@pytest.mark.parametrize(
    ("text", "role", "message"),
    [
        (
            table("year,t,cpue", "{y},{y}.5,{i}").replace("2010.5", "June"),
            "index",
            'row 2: "June" in t is not a time',
        ),
        (table("spring,2020", "{c},{j}"), "lengths", "head every column with its year"),
        (INDICES["VAST"][0], "catch", "holds no catch"),
        (INDICES["r4ss"][0], "catch", "hold no catch"),
        (SS_FILE.replace("1 1 0 B", "1 2 0 B"), "catch", "some in numbers"),
        (table(SPICT, "{y},{z},1,{c},1") + "2020,2022,1,9,1", "catch", "row 12: .* at most a year"),
        (table(FAO, "4,KAW,51,Q_tlw,{y},{a},A", "5,KAW,51,Q_no_1,{y},{b},A"), "catch", "different units"),
    ],
)
def test_fault_is_named(save, text, role, message):
    with pytest.raises(bs.InputError, match=message):
        preview(save(text), role, {})


@pytest.mark.parametrize(
    "form", ["SPiCT by half year", "r4ss", "ICES", "icesSAG", "FAO", "catch over effort", "a code"]
)
def test_the_order_of_rows_and_columns_does_not_matter(save, form):
    cells, random = pd.read_csv(save(CATCHES[form]), dtype=str), np.random.default_rng(3)
    for _ in range(4):
        shuffled = cells.sample(frac=1, random_state=random).sample(frac=1, axis=1, random_state=random)
        assert bs.read_stock(save(shuffled.to_csv(index=False))).catch.to_dict() == CATCH
