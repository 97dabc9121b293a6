package study

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/study/edit"
)

func contents(t *testing.T, dir, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestEditsOfTheConfigLeaveTheRestAsTyped(t *testing.T) {
	const stations = "[[station]] # low\n  name = 'a' # first\n\n# high\n[[station]]\nname = \"b\"\n[station.antennas]\n1 = \"up\"\n\n[tags]\n"
	two, at := edit.Number(2), func(name string, line int) edit.Table { return edit.Table{Name: name, Line: line} }
	for name, c := range map[string]struct {
		text  string
		edits []edit.Edit
		want  string
	}{
		"a value":      {`k = "#,]" # why` + "\n", []edit.Edit{edit.SetKey{Key: "k", Value: two}}, "k = 2 # why\n"},
		"a long value": {"k = [ # ]\n '''x'''', \"\\\"\",\n] # why\nj = 1", []edit.Edit{edit.SetKey{Key: "k", Value: two}}, "k = 2 # why\nj = 1"},
		"at the top":   {"# mine\n[t]\n", []edit.Edit{edit.SetKey{Key: "k", Value: edit.Text("\"\n[x]")}}, "k = \"\\\"\\U0000000A[x]\"\n# mine\n[t]\n"},
		"a new table":  {"k = 1", []edit.Edit{edit.SetKey{Table: at("a.b", 0), Key: "c d", Value: two}}, "k = 1\n\n[a.b]\n\"c d\" = 2\n"},
		"dotted":       {"[a]\nb.c = 1\n", []edit.Edit{edit.SetKey{Table: at("a.b", 0), Key: "d", Value: two}}, "[a]\nb.c = 1\nb.d = 2\n"},
		"inline":       {"a = { b = 1 }\n", []edit.Edit{edit.SetKey{Table: at("a", 0), Key: "c", Value: two}, edit.RemoveKey{Table: at("a", 0), Key: "b"}}, "a = { c = 2 }\n"},
		"inline list":  {"s = [{ n = 1 }, { n = 3 }]\n", []edit.Edit{edit.AddEntry{Name: "s", Keys: []edit.Pair{{Key: "n", Value: two}}}}, "s = [{ n = 1 }, { n = 3 }, { n = 2 }]\n"},
		"entries by their lines before the batch": {stations,
			[]edit.Edit{edit.SetKey{Table: at("station", 1), Key: "k", Value: two}, edit.SetKey{Table: at("station", 5), Key: "antennas", Value: edit.Inline()}},
			"[[station]] # low\n  name = 'a' # first\n  k = 2\n\n# high\n[[station]]\nname = \"b\"\nantennas = {}\n\n[tags]\n"},
		"an entry added": {stations, []edit.Edit{edit.AddEntry{Name: "station", Keys: []edit.Pair{{Key: "k", Value: two}}}},
			strings.Replace(stations, "[tags]", "[[station]]\nk = 2\n\n[tags]", 1)},
	} {
		if got, err := editConfig(c.text, c.edits); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
}

func TestAnEditIsTriedInMemoryThenSaved(t *testing.T) {
	const tags = "Tagging;;;\r\nFish;Freq;Code;Date;Notes\r\na;149,42;1;13/08/2025;\"caf\xe9\r\nnet\"\r\nb;149,42;2;14/08/2024\r\n"
	s := load(t, files{"tags.csv": tags})
	edits := []edit.Edit{
		edit.SetCell{Table: "tags", Line: 3, Column: "frequency", Text: "149.320"},
		edit.SetCell{Table: "tags", Line: 5, Column: "released", Text: "2025-08-14"},
		edit.SetCell{Table: "tags", Line: 5, Column: "ended", Text: "2025-10-01"},
		edit.AppendRow{Table: "overrides", Cells: []edit.Cell{{Column: "fish", Text: "a"}, {Column: "reason", Text: "seen"}, {Column: "fate", Text: "alive"}}},
		edit.SetKey{Key: "name", Value: edit.Text("creek")},
	}
	tried, err := s.With(edits...)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "in memory", fmt.Sprint(tried.Name, " ", tried.Fish[0].Tag, " ", stamp(tried.Fish[1].Released), " ", len(tried.Overrides)), "creek 149.320/1 2025-08-14 1")
	equal(t, "on disk", contents(t, s.Dir, "tags.csv"), tags)

	if _, err := s.Apply(edits...); err != nil {
		t.Fatal(err)
	}
	equal(t, "saved", contents(t, s.Dir, "tags.csv"),
		"Tagging;;;\r\nFish;Freq;Code;Date;Notes;ended\r\na;149,320;1;13/08/2025;\"caf\xe9\r\nnet\"\r\nb;149,42;2;14/08/2025;;2025-10-01\r\n")
	if _, err := s.Apply(edits[0]); !errors.Is(err, ErrChanged) {
		t.Errorf("an edit drawn up from the older file gave %v", err)
	}
}

func TestAnEditThatWouldBreakTheStudyIsNotSaved(t *testing.T) {
	s := load(t, files{"tags.csv": oneFish})
	for _, e := range []edit.Edit{
		edit.SetCell{Table: "tags", Line: 2, Column: "code", Text: "4O"},
		edit.SetCell{Table: "tags", Line: 9, Column: "code", Text: "4"},
		edit.SetCell{Table: "fish", Line: 2, Column: "code", Text: "4"},
		edit.SetKey{Table: edit.Table{Name: "receiver", Line: 4}, Key: "station", Value: edit.Text("a")},
		edit.RemoveKey{Key: "timezone"},
		edit.PutFile{Name: "../tags.csv", Data: []byte(oneFish)},
		edit.PutFile{Name: configFile},
	} {
		if _, err := s.Apply(e); err == nil {
			t.Errorf("%s was saved", e)
		}
	}
	equal(t, "files", contents(t, s.Dir, "tags.csv")+contents(t, s.Dir, configFile), oneFish+zoneLine)
}

func TestAnEditOfOnePartOfATagKeepsTheOther(t *testing.T) {
	s := load(t, files{"tags.csv": "fish,Freq-Code,date,time\na,149.42 - 11,2024-08-01,0930\n"})
	if _, err := s.Apply(edit.SetCell{Table: "tags", Line: 2, Column: "frequency", Text: "149.320"},
		edit.SetCell{Table: "tags", Line: 2, Column: "released", Text: "2024-08-02 09:30"}); err != nil {
		t.Fatal(err)
	}
	equal(t, "tags", contents(t, s.Dir, "tags.csv"), "fish,Freq-Code,date,time\na,149.320 - 11,2024-08-02,0930\n")
}

func TestRowsSetAsideAreFollowedAsTheFileGrows(t *testing.T) {
	const rows = "b,149.5,2,2024-08-01,\nc,149.5,3?,2024-08-01,\n"
	dir := folder(t, files{"tags.csv": oneFish + rows})
	d, err := Edit(dir, edit.SetAside{Table: "tags", Lines: []int{4}, Reason: "code smudged"})
	if err == nil {
		_, err = d.Save()
	}
	if err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(dir, "tags.csv"), oneFish+"z,149.5,9,2024-08-01,\n"+rows)
	s, err := Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	equal(t, "fish", len(s.Fish), 3)
	equal(t, "set aside", s.SetAside, []SetAside{{Table: "tags", File: "tags.csv", Lines: []int{5}, Reason: "code smudged", Line: 3}})
	write(t, filepath.Join(dir, "tags.csv"), oneFish+strings.Replace(rows, "3?", "3", 1))
	if _, err := Load(dir); err == nil || !strings.Contains(err.Error(), "changed or removed") {
		t.Errorf("a row that was corrected since gave %v", err)
	}
}
