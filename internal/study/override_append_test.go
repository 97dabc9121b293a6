package study

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

// appending makes rulings that arrive together wait their turn, as the service does.
var appending sync.Mutex

func appendOverride(s *Study, o Override) error {
	appending.Lock()
	defer appending.Unlock()
	current, err := Load(s.Dir)
	if err == nil {
		_, err = current.Apply(o.Row(s.Zone))
	}
	return err
}

func TestAppendOverrideKeepsWhatIsThere(t *testing.T) {
	book := excelize.NewFile()
	for cell, row := range map[string][]string{"A2": {"Reason", "Fish", "Fate"}, "A3": {"caf\u00e9", "a", "alive", "a note under no heading"}} {
		if err := book.SetSheetRow("Sheet1", cell, &row); err != nil {
			t.Fatal(err)
		}
	}
	workbook, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	var utf16 strings.Builder
	for _, r := range "\ufeffReason\tFish\tFate\r\ncaf\u00e9\ta\talive\r\n" {
		utf16.Write([]byte{byte(r), byte(r >> 8)})
	}
	for kind, given := range map[string]files{
		"plain":     {"overrides.csv": "fish,reason,fate\na,caf\u00e9,alive"},
		"code page": {"overrides.csv": "Rulings\r\nReason;Fish;Fate\r\ncaf\xe9;a;alive\r\n"},
		"UTF-16":    {"overrides.csv": utf16.String()},
		"workbook":  {"overrides.xlsx": workbook.String()},
	} {
		t.Run(kind, func(t *testing.T) {
			given["tags.csv"] = oneFish
			s := load(t, given)
			from := time.Date(2024, 11, 3, 9, 30, 0, 0, time.UTC) // the second 01:30 of that night
			const reason = "=1+1; \"魚\",\nsecond line"
			if err := appendOverride(s, Override{Fish: "a", Reason: reason, Action: "reject", From: from}); err != nil {
				t.Fatal(err)
			}
			s, err := Load(s.Dir)
			if err != nil || len(s.Overrides) != 2 {
				t.Fatalf("got %+v, %v", s, err)
			}
			old, added := s.Overrides[0], s.Overrides[1]
			equal(t, "overrides", []string{old.Reason, old.Fate, added.Reason, added.Action, rfc(added.From)},
				[]string{"caf\u00e9", "alive", reason, "reject", "2024-11-03T01:30:00-08:00"})
		})
	}
}

func TestAppendOverrideRefusesWhatWouldBreakTheStudy(t *testing.T) {
	s := load(t, files{"tags.csv": oneFish})
	for _, o := range []Override{
		{Fish: "z", Reason: "x", Fate: "alive"},
		{Fish: "a", Fate: "alive"},
		{Fish: "a", Reason: "x", Fate: "eaten"},
		{Fish: "a", Reason: "x"},
		{},
	} {
		if err := appendOverride(s, o); err == nil {
			t.Errorf("accepted %+v", o)
		}
	}
	if entries, _ := os.ReadDir(s.Dir); len(entries) != 2 {
		t.Errorf("left files behind: %v", entries)
	}
}

func TestOverridesThatArriveTogetherAreAllKeptAndSafeToOpen(t *testing.T) {
	s := load(t, files{"tags.csv": oneFish})
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() {
			if err := appendOverride(s, Override{Fish: "a", Reason: "=SUM(A1)", Fate: "alive"}); err != nil {
				t.Error(err)
			}
		})
	}
	group.Wait()
	text, err := os.ReadFile(filepath.Join(s.Dir, "overrides.csv"))
	if err != nil || strings.Count(string(text), "\na,'=SUM(A1),alive") != 8 {
		t.Errorf("got %s, %v", text, err)
	}
}
