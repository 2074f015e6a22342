"""Workbooks written by the libraries that other programs use, for the reading tests."""

import datetime


def save_workbook(path, sheets):
    """`sheets` maps each name to its rows. None is an empty cell."""
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, sheets)
    return path


def _xlsx(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def _xls(path, sheets):
    import xlwt

    book, dates = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for down, row in enumerate(rows):
            for across, cell in enumerate(row):
                if cell is not None:
                    sheet.write(down, across, cell, *([dates] if isinstance(cell, datetime.date) else []))
    book.save(str(path))


def _ods(path, sheets):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import Table, TableCell, TableRow
    from odf.text import P

    def make(cell):
        if isinstance(cell, datetime.date):
            return TableCell(valuetype="date", datevalue=cell.isoformat())
        if not isinstance(cell, str):
            return TableCell() if cell is None else TableCell(valuetype="float", value=cell)
        text = TableCell(valuetype="string")
        text.addElement(P(text=cell))
        return text

    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = Table(name=name)
        for row in rows:
            line = TableRow()
            for cell in row or [None]:
                line.addElement(make(cell))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))
