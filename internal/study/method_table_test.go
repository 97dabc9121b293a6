package study

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func rowsOf[Row any](t *testing.T, table Table[Row]) []Row {
	t.Helper()
	rows, err := table.Required()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func TestMethodTablesAreRead(t *testing.T) {
	s := load(t, files{
		"counts.csv":    "date,stream,live,dead,efficiency,life\n2024-11-02,Elk,10,,0.8,12\n2024-11-04,elk,30,2,0.7,12\n",
		"fecundity.tsv": "age\teggs\n4\t3900\n",
		"cwt_codes.csv": "code,tagged,untagged\n020304,100,900\n",
		"effort.csv":    "start,end,catch,effort\n2024-08-08,2024-08-14,50,7\n2024-08-01,2024-08-07,20,6.5\n",
		"Weirs.csv":     "area,count\nElk,812\n",
		"models.csv":    "model,groups\nearly,a+b\n",
	})
	counts := rowsOf(t, s.Counts)
	equal(t, "series", counts[1].Series, "Elk")
	equal(t, "days across the change of time", counts[1].Day-counts[0].Day, 2)
	equal(t, "fecundity", rowsOf(t, s.Fecundities), []Fecundity{{Age: "4", Eggs: 3900, Line: 2}})
	equal(t, "codes", rowsOf(t, s.WireTags), []WireTagCode{{Code: "020304", Tagged: 100, Untagged: 900, Line: 2}})
	first := rowsOf(t, s.Effort)[0]
	equal(t, "first stratum", fmt.Sprint(first.Stratum, " ", stamp(first.End), " ", first.Line), "2024-08-01 2024-08-08 3")
	equal(t, "weirs", rowsOf(t, s.Weirs), []Weir{{Area: "Elk", Count: 812, Line: 2}})
	equal(t, "models", rowsOf(t, s.Models), []TimingModel{{Name: "early", Groups: "a+b", Line: 2}})
	equal(t, "inputs", len(s.Inputs), 7)
}

func TestAFaultInAMethodTableStopsOnlyItsReaders(t *testing.T) {
	for _, c := range []struct{ file, text, want string }{
		{"weirs.csv", "area,count\nElk,lots\n", `weirs.csv line 2: count "lots" is not a number`},
		{"weirs.csv", "area,count\nElk,1\nelk,2\n", `weirs.csv line 3: "elk" is listed twice`},
		{"weirs.csv", "gate,opened\n1,2\n", "weirs.csv line 1: no count column"},
		{"counts.csv", "date,live\n2024-09-01,-4\n", "counts.csv line 2: live -4 is negative"},
		{"counts.csv", "date,live\n2024-09-01,4\n2024-09-01,5\n", "counts.csv line 3: an earlier row has the same time"},
		{"effort.csv", "start,end,catch,effort\n2024-08-01,2024-08-08,1,1\n2024-08-08,2024-08-14,1,1\n", "effort.csv line 3: the stratum overlaps"},
		{"fecundity.csv", "age,eggs\n4,1\n4,2\n", "fecundity.csv line 3: age 4 is listed twice"},
		{"cwt_codes.csv", "code,tagged\n1,2\n", "cwt_codes.csv line 2: give both"},
	} {
		report, err := Inspect(folder(t, files{"tags.csv": oneFish, c.file: c.text}))
		if err != nil || report.Study == nil || len(report.Problems) != 1 || !strings.HasPrefix(report.Problems.Error(), c.want) {
			t.Fatalf("%q gave %v and %v, want a study and %s", c.text, err, report.Problems, c.want)
		}
		s := report.Study
		refused := errors.Join(fault(s.Weirs), fault(s.Counts), fault(s.Effort), fault(s.Fecundities), fault(s.WireTags))
		equal(t, "the readers' error", fmt.Sprint(refused), report.Problems.Error())
	}
	if _, err := load(t, nil).Weirs.Required(); err == nil || !strings.Contains(err.Error(), "there is no weirs.csv") {
		t.Errorf("an absent table gave %v", err)
	}
}

func fault[Row any](table Table[Row]) error {
	_, err := table.Optional()
	return err
}
