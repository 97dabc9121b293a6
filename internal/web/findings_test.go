package web

import (
	"maps"
	"strings"
	"testing"
)

// A made-up creek whose sheet has F9's code mistyped, and so one mark too few.
func mistypedCreek(t *testing.T) *site {
	files := maps.Clone(creek)
	files["tags.csv"] = "# as written on the bank\nfish,frequency,code,released\nF9,149.500,92,2024-09-01\nF10,149.500,10,2024-09-01\nF11,149.500,11,2024-09-01\nF12,149.500,12,2024-09-01\n"
	files["captures.csv"] = "sample,marked,time,count\nseine,true,2024-09-15,2\nseine,false,2024-09-15,18\n"
	files["overrides.csv"] = "fish,fate,reason\nF12,dead,found on the bar\n"
	s := newSite(t, files, Options{})
	s.post("/api/v1/import?receiver=gate", driftLog(5, 29, 29, 29, 10, 11, 12)).is(200)
	s.importDrift(10, 29, 29, 29, 10, 11, 12)
	s.importDrift(20, 29, 29, 29, 10, 11, 12)
	return s
}

func TestFindingsAreAppliedDismissedAndUndone(t *testing.T) {
	atBothWidths(t, func(b browser) {
		s := mistypedCreek(b.T)
		tags, settings := s.read("tags.csv"), s.read("study.toml")
		b.open(s.url)
		b.press("#notices a")
		b.sees(".finding .effect", "27 → 34")
		b.look("findings")
		b.press(".finding [value=apply]")
		s.holds("tags.csv", strings.Replace(tags, ",92,", ",29,", 1))
		s.get("/estimates").is(200, `class="figure">34 `)

		b.fill("[data-kind=undated_override]", "reason", "the day was not noted")
		b.press("[data-kind=undated_override] [value=dismiss]")
		b.sees("#dismissed", "the day was not noted")
		s.holds("study.toml", settings, "[[dismiss]]", `reason = "the day was not noted"`)
		s.get("/report").is(200, "the day was not noted")

		b.open(s.url + fishPath("F9"))
		b.sees("#confidence", "%")
		b.sees("#ledger", "seine")
		b.sees("#stays", "inside")
		b.sees("#why", "F9 is alive")
		b.look("fish")

		b.open(s.url + "/history")
		b.press("#change-4 button")
		b.press("#change-5 button")
		if s.read("tags.csv") != tags || s.read("study.toml") != settings {
			b.Errorf("the files are now:\n%s\n%s", s.read("tags.csv"), s.read("study.toml"))
		}
	})
}
