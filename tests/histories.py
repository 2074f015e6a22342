"""One short history of catch, effort and abundance, to write out in many layouts."""

YEARS = range(2010, 2020)
CATCH = dict(zip(YEARS, [410, 520, 640, 700, 820, 760, 690, 610, 580, 540], strict=True))
INDEX = dict(zip(YEARS, [0.19, 0.18, 0.16, 0.15, 0.12, 0.11, 0.1, 0.09, 0.092, 0.097], strict=True))
EFFORT = {year: round(CATCH[year] / INDEX[year]) for year in YEARS}
ERRORS = dict(zip(YEARS, [0.15, 0.2, 0.11, 0.3, 0.25, 0.16, 0.14, 0.22, 0.19, 0.21], strict=True))
MONTHS = dict(zip(YEARS, [5, 6, 6, 7, 5, 6, 7, 7, 6, 5], strict=True))


def rows(line, years=YEARS):
    """`line` may use the year y and the next z, the catch c and its parts a and b, the index i and another j,
    the standard error s, the effort e, the month m and the row number n.
    """
    lines = []
    for y in years:
        c, b = CATCH[y], 100 + 7 * (y % 3)
        more = {"i": INDEX[y], "j": 20 + y * 7 % 11 + 0.25, "s": ERRORS[y], "e": EFFORT[y], "m": MONTHS[y]}
        lines.append(line.format(y=y, z=y + 1, c=c, a=c - b, b=b, n=y - 2009, **more))
    return "\n".join(lines) + "\n"


def table(header, *lines):
    return f"{header}\n" + "".join(map(rows, lines))
