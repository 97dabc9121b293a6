package study

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/redd-telemetry/redd/internal/study/edit"
)

// Whatever the sheet and its mapping, a row that is read has its values, and an edit is made or refused.
func TestAnySheetUnderAnyMappingIsReadOrRefused(t *testing.T) {
	headings := rapid.SampledFrom(strings.Split("Fish,Freq,Code,Date,Time,Year,Month,Day,Channel,Tag ID,Marked,Unmarked,Recap Tag,# Fish,Pulse rate,FL_cm,Lat,Long,Fate,X,", ","))
	cells := rapid.SampledFrom(strings.Split("a,149.5,1,12,0,34-11,149.5-1,2024-08-13,13-Aug,9:30,2024,x,no,-,NA,#REF!,Total,", ","))
	keys := rapid.SampledFrom([]string{
		`columns.fish = "X"`, `columns.tag = "Code"`, `columns.released = ["Date", "X"]`, `columns.time = ["Year", "Month", "Day", "X"]`, `columns.frequency = ""`,
		`values.code = 1`, `values.time = 2024-08-13`, `values.marked = "no"`, `values.latitude = 5`, `values.start = "2024-08-13"`, `values.frequency = 149.5`,
		`words.frequency."*" = "34-11"`, `words.time.x = "2024-08-13"`, `year = 2024`, `channels.34 = 149.5`, `only.code = "*"`, `ignore = ["X"]`, `heading_line = 2`,
	})
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		table := rapid.SampledFrom([]string{"tags", "surveys", "sightings", "captures"}).Draw(t, "table")
		row := rapid.SliceOfNDistinct(headings, 2, 9, rapid.ID).Draw(t, "headings")
		text := strings.Join(row, ",") + "\n"
		for range rapid.IntRange(0, 3).Draw(t, "rows") {
			text += strings.Join(rapid.SliceOfN(cells, len(row), len(row)).Draw(t, "cells"), ",") + "\n"
		}
		config := zoneLine + "[sheets." + table + "]\n" + strings.Join(rapid.SliceOfNDistinct(keys, 0, 3, rapid.ID).Draw(t, "keys"), "\n")
		d := &Draft{dir: dir, before: map[string][]byte{}, edited: map[string][]byte{configFile: []byte(config), table + ".csv": []byte(text)}}
		if s, err := d.Load(); err == nil {
			for _, f := range s.Fish {
				if f.Name == "" || f.Tag.Frequency == 0 || f.Released.IsZero() {
					t.Fatalf("read %+v", f)
				}
			}
		} else if len(problemsIn(err)) == 0 {
			t.Fatal("refused with no problem")
		}
		column := rapid.SampledFrom(Fields(table)).Draw(t, "column")
		for _, e := range []edit.Edit{edit.SetCell{Table: table, Line: 2, Column: column, Text: "7"}, edit.AppendRow{Table: table, Cells: []edit.Cell{{Column: column, Text: "7"}}}} {
			if _, err := d.editTable(table, []edit.Edit{e}); err == nil && !strings.Contains(string(d.edited[table+".csv"]), "7") {
				t.Fatalf("%s left %s", e, d.edited[table+".csv"])
			}
		}
	})
}
