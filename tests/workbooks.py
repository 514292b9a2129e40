"""The least that is a workbook, in each format, around one sheet named Items."""

import io
import struct
import zipfile

_KIND = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_LINK = '<Relationships><Relationship Id="a" Type="{}" Target="{}"/></Relationships>'.format


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name, text in members.items():
            file.writestr(zipfile.ZipInfo(name), text, zipfile.ZIP_DEFLATED)
    return archive.getvalue()


def xlsx(sheet, settings=""):
    """From the XML within a worksheet."""
    sheet = sheet.encode() if isinstance(sheet, str) else sheet
    return zipped(
        {
            "_rels/.rels": _LINK(f"{_KIND}/officeDocument", "xl/workbook.xml"),
            "xl/_rels/workbook.xml.rels": _LINK(f"{_KIND}/worksheet", "worksheets/s.xml"),
            "xl/workbook.xml": f'<workbook xmlns:r="{_KIND}"><sheets>'
            f'<sheet name="Items" sheetId="1" r:id="a"/></sheets>{settings}</workbook>',
            "xl/worksheets/s.xml": b"<worksheet>" + sheet + b"</worksheet>",
        }
    )


def sheet_data(cells):
    """From references to numbers and texts, or to the rest of a cell's XML, up to its end tag."""

    def cell(value):
        if not isinstance(value, str):
            return f"><v>{value}</v>"
        return value if "<" in value else f't="inlineStr"><is><t>{value}</t></is>'

    body = "".join(f'<row><c r="{place}" {cell(value)}</c></row>' for place, value in cells.items())
    return f"<sheetData>{body}</sheetData>"


def ods(table):
    """From the XML within a table."""
    table = table.encode() if isinstance(table, str) else table
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": b'<office:document-content><table:table table:name="Items">'
            + table
            + b"</table:table></office:document-content>",
        }
    )


def ods_rows(rows):
    def cell(value):
        if not isinstance(value, str):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        if value.startswith("table:"):
            return f"<table:table-cell {value}/>"
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'

    return "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)


def _record(kind, body=b""):
    start = bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
    return start + bytes([len(body)]) + body


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def xlsb(sheet):
    """From the records of a worksheet."""
    listed = _record(156, struct.pack("<II", 0, 1) + _wide("a") + _wide("Items"))
    return zipped(
        {
            "_rels/.rels": _LINK(f"{_KIND}/officeDocument", "xl/workbook.bin"),
            "xl/_rels/workbook.bin.rels": _LINK(f"{_KIND}/worksheet", "worksheets/s.bin"),
            "xl/workbook.bin": listed + _record(144) + _record(132),
            "xl/worksheets/s.bin": sheet,
        }
    )


def xlsb_rows(rows):
    records = _record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + _record(145)
    for number, row in enumerate(rows):
        records += _record(0, struct.pack("<I", number) + bytes(13))
        for column, value in enumerate(row):
            kind, body = (
                (6, _wide(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
            )
            records += _record(kind, struct.pack("<II", column, 0) + body)
    return records + _record(146)


def xls(rows):
    import xlwt

    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Items")
    for number, row in enumerate(rows):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    book.save(file)
    return file.getvalue()
