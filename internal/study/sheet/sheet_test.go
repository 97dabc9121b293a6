package sheet

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/redd-telemetry/redd/internal/study/edit"
)

var testColumns = []Column{
	{Name: "name", Required: true},
	{Name: "weight", Synonyms: []string{"mass"}, Units: map[string]float64{"kg": 1, "g": 0.001}},
	{Name: "time", Synonyms: []string{"date", "day"}, Time: true},
}

// digest reads a table with testColumns, and gives its values or its problems as text.
func digest(data string) string {
	t, err := Read("t.csv", strings.NewReader(data), testColumns)
	if err != nil {
		return err.Error()
	}
	var rows []string
	for _, row := range t.Rows {
		at, dateOnly := row.Time("time", time.UTC, false)
		layout := map[bool]string{true: time.DateOnly, false: time.DateTime}[dateOnly]
		rows = append(rows, fmt.Sprintf("%s %.6g %s", row.Text("name"), row.Number("weight"), at.Format(layout)))
	}
	if err := t.Err(); err != nil {
		return err.Error()
	}
	var warnings []string
	for _, warning := range t.Warnings {
		warnings = append(warnings, warning.String())
	}
	return strings.TrimSpace(strings.Join(rows, "|") + " " + strings.Join(warnings, "\n"))
}

const (
	cleanTable = "name,weight,time\nRené,4.5,2010-09-02 14:05\nb,1234.5,2010-09-13\n"
	cleanRows  = "René 4.5 2010-09-02 14:05:00|b 1234.5 2010-09-13"
)

func TestEveryFormGivesTheSameRows(t *testing.T) {
	encode := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(cleanTable)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for form, data := range map[string]string{
		"clean":           cleanTable,
		"mark and CRLF":   "\ufeff" + strings.ReplaceAll(cleanTable, "\n", "\r\n") + "\x1a",
		"bare CR":         strings.ReplaceAll(cleanTable, "\n", "\r"),
		"UTF-16":          encode(utf.UTF16(utf.LittleEndian, utf.UseBOM)),
		"UTF-16, no mark": encode(utf.UTF16(utf.BigEndian, utf.IgnoreBOM)),
		"code page":       encode(charmap.Windows1252),
		"two encodings":   "# caf\xe9\n" + cleanTable,
		"semicolons":      "NAME;Mass [kg];Time\nRené;4,5;02.09.2010 14:05\nb;1.234,5;13.09.2010\n",
		"tabs":            "name\tweight\ttime\nRené\t4.5\t9/2/10 2:05 PM\nb\t1,234.5\t9/13/10\n",
		"sep line":        "sep=|\nname|weight|time\nRené|4.5|40423.586805556\nb|1 234,5|40434\n",
		"titles and gaps": "Name of project: Creek, 2010\n,,\n\n,name,weight,time,\n,René,4.5,2-Sep-10 14:05,\n,,,,\n,name,weight,time,\n,b,1234.5,\"Sept. 13, 2010\",\n",
		"comments":        "# name, weight and time\n" + cleanTable + "# the end\n",
		"quotes":          "\"name\", \"weight\" ,time,gear\n\" René \",=\"4.5\",2010-09-02T14:05,5\" mesh\nb,\"1,234.5\",20100913,\"a\n\"\"b\"\"\"\n",
		"two columns":     "Time,Date,name,weight (g)\n1405,2010-09-02,René,4500\n,2010-09-13,b,1234500\n",
		"day of the year": "name,weight,time,day\nRené,4.5,2010-09-02 14:05,245\nb,1234.5,2010-09-13,256\n",
		"zone in heading": "name,weight,time (UTC-8)\nRené,4.5,2010-09-02 06:05\nb,1234.5,2010-09-13\n",
	} {
		if got := digest(data); got != cleanRows {
			t.Errorf("%s: got %s", form, got)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for data, want := range map[string]string{
		"":                                       "t.csv: the file is empty",
		"name\na\x00b\n":                         "zero byte on line 2",
		"\xd0\xcf\x11\xe0":                       "old .xls",
		"PK\x03\x04 cut":                         "damaged or cut off",
		"nmae,weight\n":                          `line 1: no name column: is "nmae"`,
		"name,Name\n":                            `two columns are headed "name"`,
		"name,weight (lb)\n":                     "unit that redd does not know",
		"name,weight\na,4,5\n":                   "line 2: 3 cells under 2 headings",
		"name,weight\n\"a,1\nb,2\n":              "line 2: a quote",
		"name,weight\n\"a,1\n\"b\",2\n":          "line 2: a quote",
		"name,weight\n\"a\nb\",1\n,2\n":          "line 4: no value for name",
		"name;weight\na;1.234\n":                 "decimal mark or a thousands separator",
		"name,weight,time\na,1,2010-09-02\nb,1":  "line 3: the last row has 2 of 3 cells",
		"name\n\xcf\xf0\xe8\xe2\xe5\xf2\n":       "line 2: this text is in a code page",
		"name,time\na,3/4/2010\nb,5/6/2010\n":    "line 2: column time is ambiguous",
		"name,time\na,13/4/2010\nb,4/13/2010\n":  "line 3: column time mixes day-first and month-first",
		"name,time\na,24-07-12\n":                "could start or end with its year",
		"name,date,time\na,2010-09-02 9:00,8:00": "two times of day that disagree",
		"name,date,time\na,,8:00\nb,2010-09-02,": `line 2: time "8:00" is not a date`,
	} {
		if got := digest(data); !strings.Contains(got, want) || strings.Contains(got, "\n") {
			t.Errorf("%q: got %s, want only %s", data, got, want)
		}
	}
}

func TestHeadingSettlesTheOrderOfDates(t *testing.T) {
	for heading, want := range map[string]string{"dd/mm/yy": "2010-04-03", "MM/DD/YYYY": "2010-03-04", "yy-mm-dd": "2003-04-10"} {
		if got := digest("name,time (" + heading + ")\na,03/04/10\n"); got != "a NaN "+want {
			t.Errorf("%s: got %s", heading, got)
		}
	}
}

func TestCaps(t *testing.T) {
	for want, r := range map[string]io.Reader{
		"larger than 32 MB": strings.NewReader(strings.Repeat("x", MaxBytes+1)),
		"more than 5000000": strings.NewReader("name" + strings.Repeat(",", 5000) + strings.Repeat("\na", 5000)),
	} {
		if _, err := Read("t.csv", r, testColumns); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestMoments(t *testing.T) {
	zone, err := time.LoadLocation("America/Vancouver")
	if err != nil {
		t.Fatal(err)
	}
	for want, texts := range map[string][]string{
		"2010-09-02T00:00:00-07:00": {"2010-09-02", "2010/9/2", "2-Sep-10", "02SEP2010", "Sept. 2, 2010", "Thursday, September 2nd, 2010", "2 sep 2010", "40423", "20100902", "2010-09-02 12:00 AM", "2010-09-01 24:00"},
		"2010-09-02T14:05:00-07:00": {"2010-09-02T14:05", "Sep 2 2010 2:05 p.m.", "2010-09-02T21:05:00Z", "2010-09-02 13:05:00-08:00", "2010-09-02 13:05 PST", "2010-09-02 14:05 PDT",
			"2010-09-02 21:05 UTC", "2010-09-02 13:05 GMT-8", "20100902T140500", "2010-09-02 1405", "2010-09-02 14h05", "2010-09-02 14.05.00", "40423,586805556"},
		"2010-09-02T12:30:00.25-07:00": {"2010-09-02 12:30:00.25 PM"},
		"2010-11-07T01:30:00-07:00":    {"2010-11-07 01:30"},
		"2010-03-14T03:30:00-07:00":    {"2010-03-14 02:30"},
		"refused":                      {"", "Sep 2", "Sep-10", "2010", "3/4/2010", "2010-02-30", "2010-13-01", "2010-09-02 25:00", "2010-09-02 13:00 PM", "2010-09-02 10:00 EST", "2010-09-02?", "0210-09-02", "14:05"},
	} {
		for _, text := range texts {
			got := "refused"
			if moment, err := ParseMoment(text); err == nil {
				if at, err := moment.In(zone, false); err == nil {
					got = at.Format(time.RFC3339Nano)
				}
			}
			if got != want {
				t.Errorf("%q: got %s, want %s", text, got, want)
			}
		}
	}
}

func TestNumbers(t *testing.T) {
	for text, want := range map[string]float64{"012": 12, "−1,5": -1.5, "1.2E3": 1200, "1,234": 1234, "0,123": 0.123, "1.234.567": 1234567, "1'234.5": 1234.5, ".5": 0.5} {
		if got, err := ParseNumber(text, '.'); err != nil || got != want {
			t.Errorf("%s = %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "4O", "inf", "0x10", "1e999", "1,2,3", "12 34", "1_000"} {
		if got, err := ParseNumber(text, '.'); err == nil || !math.IsNaN(got) {
			t.Errorf("%s was read as %v", text, got)
		}
	}
}

func TestGridNeedsNoHeadings(t *testing.T) {
	table, err := ReadGrid("m.csv", strings.NewReader("# counts\n1,5;2;3\n\n4;5;6,25\n"))
	if err != nil || len(table.Rows) != 2 || !slices.Equal(table.Rows[1].Cells, []string{"4", "5", "6,25"}) || table.Rows[1].Line != 4 {
		t.Fatalf("got %+v, %v", table, err)
	}
}

func TestAppendedTextIsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[=+@a"é魚,;][a"é魚,;|\t\n =]{0,8}[a",;]`).Draw(t, "text")
		data := strings.ReplaceAll("weight,name\n1,x\n", ",", rapid.SampledFrom([]string{",", ";", "\t"}).Draw(t, "delimiter"))
		table, err := Open("t.csv", []byte(data), Layout{Columns: testColumns})
		if err != nil {
			t.Fatal(err)
		}
		appended, err := table.Edited([]RowEdit{{Cells: []edit.Cell{{Column: "name", Text: text}, {Column: "time", Text: "2010-09-02"}}}})
		if got := digest(string(appended)); err != nil || !strings.HasSuffix(got, "|"+text+" NaN 2010-09-02") {
			t.Fatalf("got %q, %v", got, err)
		}
	})
}

func FuzzRead(f *testing.F) {
	f.Add(cleanTable)
	f.Add("sep=;\nTitle\nDate;Time;name;mass (g)\n13.9.10;2 pm;\"a\"\"\";1.234,5")
	f.Add(makeWorkbook(f, false, worksheet{"Sheet1", [][]any{{"name", "time"}, {"a", time.Unix(1e9, 0).UTC()}}}))
	f.Fuzz(func(t *testing.T, data string) {
		digest(data)
		table, err := Read("t.csv", strings.NewReader(data), nil)
		if err == nil && slices.ContainsFunc(table.Rows, func(row Row) bool { return len(row.Cells) != len(table.Headings) }) {
			t.Fatal("a row is not as wide as the headings")
		}
	})
}
