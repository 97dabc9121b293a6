package sheet

import (
	"archive/zip"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/redd-telemetry/redd/internal/study/edit"
)

// scripted writes a workbook as a script would, with the rows and the workbook's own settings given as XML.
func scripted(t *testing.T, name, settings, rows string) string {
	const main, relations = "http://schemas.openxmlformats.org/spreadsheetml/2006/main", "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	link := func(kind, target string) string {
		return `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">` +
			`<Relationship Id="r1" Type="` + relations + "/" + kind + `" Target="` + target + `"/></Relationships>`
	}
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for part, text := range map[string]string{
		"[Content_Types].xml":        `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"/>`,
		"_rels/.rels":                link("officeDocument", "xl/workbook.xml"),
		"xl/_rels/workbook.xml.rels": link("worksheet", "worksheets/sheet1.xml"),
		"xl/workbook.xml":            `<workbook xmlns="` + main + `" xmlns:r="` + relations + `"><sheets><sheet name="` + name + `" sheetId="1" r:id="r1"/></sheets>` + settings + `</workbook>`,
		"xl/worksheets/sheet1.xml":   `<worksheet xmlns="` + main + `"><sheetData><row r="1">` + textCell("A1", "name") + textCell("B1", "weight") + `</row>` + rows + `</worksheet>`,
	} {
		member, err := archive.Create(part)
		must(t, err)
		_, err = member.Write([]byte(text))
		must(t, err)
	}
	must(t, archive.Close())
	return out.String()
}

func textCell(cell, text string) string {
	return `<c r="` + cell + `" t="inlineStr"><is><t>` + text + `</t></is></c>`
}

func TestUnreadableCellsDifferFromEmptyOnes(t *testing.T) {
	const recalculate, unsaved = `<calcPr fullCalcOnLoad="1"/>`, "t.csv line 2: weight is a formula with no stored result"
	for _, c := range []struct{ settings, cell, want string }{
		{"", `><f>SUM(C2:D2)*2</f><v/>`, "a 14 "},
		{"", `><f>C2+D2</f><v>9</v>`, "a 9 "},
		{recalculate, `><f>C2+D2</f><v>0</v>`, "a 7 "},
		{"", ` t="str"><f>IFERROR(X9,"")</f><v></v>`, "a NaN "},
		{"", `><f>C2*RAND()</f>`, unsaved},
		{"", `><f>SUM(C:C)</f>`, unsaved},
		{"", ` t="e"><f>1/0</f><v>#DIV/0!</v>`, "t.csv line 2: weight is #DIV/0!, a spreadsheet's error"},
	} {
		row := `<row r="2">` + textCell("A2", "a") + `<c r="B2"` + c.cell + `</c><c r="C2"><v>3</v></c><c r="D2"><v>4</v></c></row></sheetData>`
		if got := digest(scripted(t, "s", c.settings, row)); !strings.HasPrefix(got, c.want) {
			t.Errorf("%s gives %s, want %s", c.cell, got, c.want)
		}
	}
}

func TestAMergedCellFillsItsRowsUnlessItCounts(t *testing.T) {
	data := scripted(t, "s", "", `<row r="2">`+textCell("A2", "a")+`<c r="B2"><v>5</v></c></row><row r="3">`+textCell("A3", "b")+
		`</row></sheetData><mergeCells><mergeCell ref="B2:B4"/></mergeCells>`)
	if got, want := digest(data), "a 5 0001-01-01 00:00:00|b 5 0001-01-01 00:00:00"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	table, err := Read("t.xlsx", strings.NewReader(data), []Column{{Name: "weight", Adds: true}})
	must(t, err)
	if err := table.Err(); err == nil || !strings.Contains(err.Error(), "line 3: weight is merged") {
		t.Errorf("a merged count gave %v", err)
	}
}

func TestEditingAWorkbookWipesNothing(t *testing.T) {
	const name = "Rulings on fates, autumn of 2025 / final"
	table, err := Open("t.xlsx", []byte(scripted(t, name, "", `<row r="2">`+textCell("A2", "a")+`<c r="B2"><v>5</v></c>`+
		`<c r="C2" t="str"><f>IFERROR(X9,"")</f><v></v></c></row><row r="3"><c r="B3" t="str"><f>IFERROR(X8,"")</f><v></v></c></row></sheetData>`)), Layout{Columns: testColumns})
	must(t, err)
	data, err := table.Edited([]RowEdit{
		{Line: 2, Cells: []edit.Cell{{Column: "weight", Text: "6.5"}}},
		{Cells: []edit.Cell{{Column: "name", Text: "b"}, {Column: "weight", Text: "7"}, {Column: "time", Text: "2025-09-01"}}},
	})
	must(t, err)
	if got, want := digest(string(data)), "a 6.5 0001-01-01 00:00:00|b 7 2025-09-01"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	w, err := openWorkbook(data)
	must(t, err)
	for _, cell := range []string{"C2", "B3"} {
		if formula, err := w.book.GetCellFormula(w.alias(name), cell); formula == "" {
			t.Errorf("the formula in %s is gone: %v", cell, err)
		}
	}
}

func TestTheLastSecondOfADayStaysInIt(t *testing.T) {
	day, last := time.Date(2010, 9, 2, 0, 0, 0, 0, time.UTC), 24*time.Hour-300*time.Millisecond
	book := excelize.NewFile()
	clock, err := book.NewStyle(&excelize.Style{NumFmt: 21})
	must(t, err)
	must(t, book.SetSheetRow("Sheet1", "A1", &[]any{day, last.Hours() / 24, 0.9999999999, day.Add(last)}))
	must(t, book.SetCellStyle("Sheet1", "B1", "C1", clock))
	buffer, err := book.WriteToBuffer()
	must(t, err)
	sheets, err := Worksheets(buffer.Bytes())
	must(t, err)
	if got, want := strings.Join(sheets[0].Rows[0].Cells, "|"), "2010-09-02|23:59:59.7|23:59:59.999|2010-09-02 23:59:59.7"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
