//go:build linux

package fieldtest

import (
	"archive/zip"
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// BenchmarkDetections prints every row of a season to a file, in turns with Polars parsing the logs. The season is in the cache.
func BenchmarkDetections(b *testing.B) {
	const turns = 3
	b.Setenv("REDD_CACHE", b.TempDir())
	s := bulkSite(b, seasonRows)
	s.run(s.importLogs()...)
	s.run("fates")
	write := func(format string) float64 {
		file, err := os.Create(filepath.Join(b.TempDir(), "detections"))
		must(b, err)
		command, start := s.command("detections", "--format", format), time.Now()
		command.Stdout = file
		must(b, command.Run())
		seconds := time.Since(start).Seconds()
		must(b, errors.Join(file.Close(), os.Remove(file.Name())))
		return seconds
	}
	var polars, csv, parquet []float64
	for range turns {
		polars, csv, parquet = append(polars, polarsSeconds(s)), append(csv, write("csv")), append(parquet, write("parquet"))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(quantile(csv, 0.5), "csv-s")
	b.ReportMetric(quantile(csv, 0.5)/quantile(polars, 0.5), "csv-x")
	b.ReportMetric(quantile(parquet, 0.5)/quantile(polars, 0.5), "parquet-x")
}

// BenchmarkManyStations measures the Stations page before compression, and times the report with no cache.
func BenchmarkManyStations(b *testing.B) {
	const tries = 3
	b.ReportMetric(0, "ns/op")
	measure := func(stations int, name string) (seconds float64) {
		s := shape{tags: 200, stations: stations, surveys: 5}.site(b)
		s.run(s.importLogs()...)
		seconds = median(tries, func() float64 { return s.timed("report", "--output", "-") })
		status, page := s.serve().get("/stations", "")
		if status != http.StatusOK {
			b.Fatalf("the Stations page gave %d", status)
		}
		b.ReportMetric(float64(len(page))/1000, name+"-kB")
		return seconds
	}
	few, many := measure(10, "page-of-10"), measure(100, "page-of-100")
	b.ReportMetric(many, "report-s")
	b.ReportMetric(many/few, "report-x")
}

// BenchmarkWorkbookRefusal gives redd small workbooks that expand hugely, as a log and as the tags.
func BenchmarkWorkbookRefusal(b *testing.B) {
	for _, excess := range []struct {
		name, row string
		rows      int
	}{
		{"cells", "<row>" + strings.Repeat("<c><v>1</v></c>", 200) + "</row>", 30_000},
		{"empty-cells", "<row>" + strings.Repeat("<c/>", 200) + "</row>", 30_000},
		{"shared-text", "<row>" + strings.Repeat(`<c t="s"><v>0</v></c>`, 100) + "</row>", 14_000},
		{"rows", "<row><c><v>1</v></c></row>", 1_000_000},
	} {
		b.Run(excess.name+"-in-a-log", func(b *testing.B) {
			s := newSite(b, "")
			writeWorkbook(b, filepath.Join(s.dir, "log.xlsx"), excess.row, excess.rows)
			s.refusal(b, "import", filepath.Join(s.dir, "log.xlsx"))
		})
		b.Run(excess.name+"-in-the-tags", func(b *testing.B) {
			s := newSite(b, "")
			writeWorkbook(b, filepath.Join(s.dir, "tags.xlsx"), excess.row, excess.rows)
			must(b, os.Remove(filepath.Join(s.dir, "tags.csv")))
			s.refusal(b, "fates")
		})
	}
}

// writeWorkbook writes a row at a time, since a child's peak memory starts from its parent's.
func writeWorkbook(t testing.TB, path, row string, rows int) {
	const (
		spreadsheet = ` xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
		relation    = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	)
	file, err := os.Create(path)
	must(t, err)
	archive := zip.NewWriter(file)
	var part io.Writer
	put := func(text string) {
		_, err := io.WriteString(part, text)
		must(t, err)
	}
	begin := func(name, text string) {
		part, err = archive.Create(name)
		must(t, err)
		put(text)
	}
	relate := func(kind, target string) string {
		return `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships"><Relationship Id="a" Type="` +
			relation + "/" + kind + `" Target="` + target + `"/></Relationships>`
	}
	begin("_rels/.rels", relate("officeDocument", "xl/workbook.xml"))
	begin("xl/_rels/workbook.xml.rels", relate("worksheet", "worksheets/sheet1.xml"))
	begin("xl/workbook.xml", `<workbook`+spreadsheet+` xmlns:r="`+relation+`"><sheets><sheet name="a" sheetId="1" r:id="a"/></sheets></workbook>`)
	begin("xl/sharedStrings.xml", `<sst`+spreadsheet+`><si><t>`+strings.Repeat("x", 30_000)+`</t></si></sst>`)
	begin("xl/worksheets/sheet1.xml", `<worksheet`+spreadsheet+`><sheetData>`)
	for range rows {
		put(row)
	}
	put(`</sheetData></worksheet>`)
	must(t, errors.Join(archive.Close(), file.Close()))
}
