package sheet

import (
	"archive/zip"
	"fmt"
	"io/fs"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

type worksheet struct {
	name string
	rows [][]any
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func makeWorkbook(t testing.TB, date1904 bool, sheets ...worksheet) string {
	book := excelize.NewFile()
	must(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &date1904}))
	for _, sheet := range sheets {
		_, err := book.NewSheet(sheet.name)
		must(t, err)
		for i, row := range sheet.rows {
			must(t, book.SetSheetRow(sheet.name, fmt.Sprint("A", i+1), &row))
		}
	}
	buffer, err := book.WriteToBuffer()
	must(t, err)
	return buffer.String()
}

func TestWorkbook(t *testing.T) {
	notes := worksheet{"Notes", [][]any{{"name of project", "Creek"}}}
	for _, date1904 := range []bool{false, true} {
		got := digest(makeWorkbook(t, date1904, notes, worksheet{"Fish", [][]any{
			{"Fish of 2010"}, {}, {"Name", "Weight", "Time"},
			{"René", 4.500000000000001, time.Date(2010, 9, 2, 14, 5, 0, 0, time.UTC)},
			{"007", "1,234.5", "13-Sep-10"},
			{time.Date(2010, 9, 16, 0, 0, 0, 0, time.UTC), 1.234, 40434},
		}}))
		serial := map[bool]string{false: "2010-09-13", true: "2014-09-14"}[date1904]
		if want := "René 4.5 2010-09-02 14:05:00|007 1234.5 2010-09-13|2010-09-16 1.234 " + serial; got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestWorkbookWithDateAndTimeCells(t *testing.T) {
	got := digest(makeWorkbook(t, false, worksheet{"Sheet1", [][]any{
		{"name", "date", "time"},
		{"a", time.Date(2010, 9, 2, 0, 0, 0, 0, time.UTC), 14*time.Hour + 5*time.Minute},
		{"b", time.Date(2010, 9, 3, 0, 0, 0, 0, time.UTC)},
	}}))
	if want := "a NaN 2010-09-02 14:05:00|b NaN 2010-09-03"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestColumnOfMidnightsHoldsDates(t *testing.T) {
	// These are the cells as other programs than Excel write them.
	for cells, want := range map[[2]string]string{
		{`s="1"><v>40423.0`, `s="1"><v>40424`}:                                "a NaN 2010-09-02|a NaN 2010-09-03",
		{`t="d"><v>2010-09-02T00:00:00`, `t="d"><v>2010-09-03T00:00:00.000Z`}: "a NaN 2010-09-02|a NaN 2010-09-03",
		{`s="1"><v>40423`, `s="1"><v>40424.5`}:                                "a NaN 2010-09-02 00:00:00|a NaN 2010-09-03 12:00:00",
	} {
		noon := time.Date(2010, 1, 2, 12, 0, 0, 0, time.UTC)
		data := makeWorkbook(t, false, worksheet{"Sheet1", [][]any{{"name", "time"}, {"a", noon}, {"a", noon}}})
		original, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
		must(t, err)
		var edited strings.Builder
		archive := zip.NewWriter(&edited)
		for _, file := range original.File {
			content, err := fs.ReadFile(original, file.Name)
			must(t, err)
			text := string(content)
			for _, cell := range cells {
				text = strings.Replace(text, `s="1"><v>40180.5`, cell, 1)
			}
			member, err := archive.Create(file.Name)
			must(t, err)
			_, err = fmt.Fprint(member, text)
			must(t, err)
		}
		must(t, archive.Close())
		if got := digest(edited.String()); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestSecondWorksheetIsNotDroppedSilently(t *testing.T) {
	got := digest(makeWorkbook(t, false, worksheet{"2009", [][]any{{"name"}, {"a"}}}, worksheet{"2010", [][]any{{"name", "time"}, {"b"}}}))
	if !strings.Contains(got, `worksheets "2009", "2010" each hold such a table`) {
		t.Errorf("got %s", got)
	}
}

func TestDatesThatASpreadsheetMayHaveSwapped(t *testing.T) {
	for day, warns := range map[int]bool{9: true, 19: false} {
		got := digest(makeWorkbook(t, false, worksheet{"Sheet1", [][]any{
			{"name", "date"}, {"a", time.Date(2010, 2, day, 0, 0, 0, 0, time.UTC)}, {"b", "13/09/2010"},
		}}))
		if strings.Contains(got, "line 2: column time has both dates and text") != warns {
			t.Errorf("day %d: got %s", day, got)
		}
	}
}

// withWorksheet returns a workbook whose first worksheet has this XML for its rows, and whose one shared string is long.
func withWorksheet(t *testing.T, rows string) string {
	data := makeWorkbook(t, false, worksheet{"Sheet1", [][]any{{strings.Repeat("x", 30_000)}}})
	archive, err := zip.NewReader(strings.NewReader(data), int64(len(data)))
	must(t, err)
	edited, err := rezip(archive, func(name string, part []byte) []byte {
		if name == "xl/worksheets/sheet1.xml" {
			return []byte(`<worksheet xmlns:x="x"><sheetData>` + rows + `</sheetData></worksheet>`)
		}
		return part
	})
	must(t, err)
	return string(edited)
}

func TestWorkbookLimits(t *testing.T) {
	for name, c := range map[string]struct{ rows, want string }{
		"padding":          {strings.Repeat(" ", freeExpansion), "expands to more than 200 times its size"},
		"far columns":      {strings.Repeat(`<row><c r="XFD1" s="1"/></row>`, 400), "more than 5000000 cells"},
		"in a namespace":   {strings.Repeat(`<x:row><x:c s='1' r='XFD1'/></x:row>`, 400), "more than 5000000 cells"},
		"a far row":        {`<row r="2000000000"><c><v>1</v></c></row>`, "more than 5000000 cells"},
		"unnumbered cells": {`<row r="4999000">` + strings.Repeat(`<c/>`, 1001) + `</row>`, "more than 5000000 cells"},
		"unnumbered rows":  {strings.Repeat(`<row/>`, maxUnnumbered+1), "rows with no row numbers"},
		"a repeated text":  {strings.Repeat(`<row><c t="s"><v>0</v></c></row>`, 1200), "expands to more than 200 times its size"},
	} {
		if got := digest(withWorksheet(t, c.rows)); !strings.Contains(got, c.want) {
			t.Errorf("%s: got %.200s, want %s", name, got, c.want)
		}
	}
	if checkExpansion(10<<20, maxExpandedBytes) != nil || checkExpansion(10<<20, maxExpandedBytes+1) == nil {
		t.Error("a large file is not held to the limit on its size alone")
	}
}

func BenchmarkWorkbook(b *testing.B) {
	rows := [][]any{{"name", "weight", "time"}}
	for i := range 20_000 {
		rows = append(rows, []any{i, 4.5, time.Unix(1e9+int64(i), 0).UTC()})
	}
	data := makeWorkbook(b, false, worksheet{"Sheet1", rows})
	for b.Loop() {
		digest(data)
	}
}
