package audit

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Level is how an Entry stands.
type Level string

// The levels.
const (
	Problem   Level = "problem" // the study, or one of its tables, cannot be read
	Warning   Level = "warning"
	Dismissed Level = "dismissed"
)

// Entry is a line of `redd check`.
type Entry struct {
	Level   Level  `json:"level"`
	File    string `json:"file"`
	Line    *int   `json:"line"`
	Message string `json:"message"`
	// ID and Kind are empty for a problem.
	ID   string       `json:"id"`
	Kind finding.Kind `json:"kind"`
	// Fish names those affected, and Edit words the likely edit. Both are lists, parted by semicolons.
	// For a problem, Edit is any mapping that could mend it.
	Fish string `json:"fish"`
	Edit string `json:"edit"`
	Effect
	// Reason is why it was dismissed.
	Reason string `json:"reason"`

	Finding finding.Finding `json:"-"`
}

// Entries lists what was found in a study's files, and then any findings of [Run], with no effects yet.
func Entries(report study.Report, found []finding.Finding) []Entry {
	entries := []Entry{}
	problems := report.Problems
	if report.Study != nil {
		choice, _ := errors.AsType[sheet.Problems](escapement.CheckChoice(report.Study))
		problems = slices.Concat(problems, choice)
	}
	for _, p := range problems {
		e := newEntry(Problem, finding.Finding{File: p.File, Line: p.Line, Cause: p.Cause})
		e.Edit = p.Offer
		entries = append(entries, e)
	}
	for _, f := range slices.Concat(report.Warnings, found) {
		e := newEntry(Warning, f)
		if e.ID = f.ID(); report.Study != nil && report.Study.Dismissed(f) != "" {
			e.Level, e.Reason = Dismissed, report.Study.Dismissed(f)
		}
		entries = append(entries, e)
	}
	return entries
}

func newEntry(level Level, f finding.Finding) Entry {
	words := f.At("", 0)
	words.Edits = nil
	e := Entry{
		Level: level, File: f.File, Message: words.String(), Kind: f.Kind, Finding: f, Effect: unweighed(),
		Fish: strings.Join(f.Fish, "; "), Edit: strings.Join(each(f.Edits, edit.Edit.String), "; "),
	}
	if f.Line > 0 {
		e.Line = &f.Line
	}
	return e
}

// Rank puts the worst first, in a study of so many fish.
func Rank(entries []Entry, fish int) {
	levels := []Level{Problem, Warning, Dismissed}
	slices.SortStableFunc(entries, func(a, b Entry) int {
		return cmp.Or(slices.Index(levels, a.Level)-slices.Index(levels, b.Level), cmp.Compare(b.harm(fish), a.harm(fish)), int(a.Finding.Moves-b.Finding.Moves))
	})
}

// harm is the share by which the edit moves the estimate, or the share of the fates that it changes if that is more.
func (e Entry) harm(fish int) float64 {
	// With no edit to try, the fish that a finding names are only those that it might change.
	const mightChange = 0.1
	if e.FatesChanged == nil {
		return mightChange * float64(len(e.Finding.Fish)) / float64(max(fish, 1))
	}
	harm := float64(*e.FatesChanged) / float64(max(fish, 1))
	if moved := math.Abs(e.Estimate/e.EstimateAfter - 1); moved > harm {
		return moved
	}
	return harm
}

// String words the entry for a terminal.
func (e Entry) String() string {
	words := string(e.Level) + ": " + finding.Finding{File: e.File, Line: e.Finding.Line, Cause: e.Message}.Plain()
	switch {
	case e.Level == Problem:
		return strings.TrimSpace(words + "\n" + e.Edit)
	case e.Level == Dismissed:
		return fmt.Sprintf("%s [%s]\n  because: %s", words, e.ID, e.Reason)
	case e.Edit == "":
		return fmt.Sprintf("%s [%s]", words, e.ID)
	}
	if effect := e.Effect.String(); effect != "" {
		words += "\n  with that edit: " + effect
	}
	return words + "\n  to make it: redd check --apply " + e.ID
}
