"""Workbooks written by hand, as no library would write them."""

import io
import zipfile

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def text_cell(text):
    return f'<c t="inlineStr"><is><t>{text}</t></is></c>'


def text_row(*texts):
    return f"<row>{''.join(map(text_cell, texts))}</row>"


def _links(**targets):
    links = (f'<Relationship Id="{kind}" Type="{_OFFICE}/{kind}" Target="{part}"/>' for kind, part in targets.items())
    namespace = "http://schemas.openxmlformats.org/package/2006/relationships"
    return f'<Relationships xmlns="{namespace}">{"".join(links)}</Relationships>'


def raw_workbook(
    rows="", *, below="", texts="", styles="", settings="", sheets=1, parts=None, method=zipfile.ZIP_DEFLATED
):
    """The first five are XML. Every sheet names the same part."""
    listed = "".join(f'<sheet name="S{n}" sheetId="{n + 1}" r:id="worksheet"/>' for n in range(sheets))
    contents = {
        "[Content_Types].xml": (
            '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
            f'<Override PartName="/xl/workbook.xml" ContentType="{_TYPE}.sheet.main+xml"/>'
            f'<Override PartName="/xl/texts.xml" ContentType="{_TYPE}.sharedStrings+xml"/></Types>'
        ),
        "_rels/.rels": _links(officeDocument="xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": _links(worksheet="sheet.xml", sharedStrings="/xl/texts.xml", styles="styles.xml"),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_OFFICE}">{settings}<sheets>{listed}</sheets></workbook>',
        "xl/sheet.xml": f"<worksheet {_MAIN}><sheetData>{rows}</sheetData>{below}</worksheet>",
        "xl/texts.xml": f"<sst {_MAIN}>{texts}</sst>",
        "xl/styles.xml": f"<styleSheet {_MAIN}>{styles}</styleSheet>",
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, markup in (contents | (parts or {})).items():
            archive.writestr(name, markup)
    return content.getvalue()
