import pytest
import xlsxwriter


@pytest.fixture
def saved(tmp_path):
    """Saves text as a file, or {sheet: rows} as a workbook."""

    def save(content):
        if isinstance(content, str):
            (tmp_path / "file.csv").write_text(content, encoding="utf-8")
            return tmp_path / "file.csv"
        with xlsxwriter.Workbook(
            tmp_path / "file.xlsx", {"default_date_format": "dd mmm yy"}
        ) as book:
            for name, rows in content.items():
                sheet = book.add_worksheet(name)
                for k, row in enumerate(rows):
                    sheet.write_row(k, 0, row)
        return tmp_path / "file.xlsx"

    return save
