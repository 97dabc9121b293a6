package audit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// mostListed keeps a finding to a few lines. Its Fish name them all.
const mostListed = 12

// list writes items as "a, b and c".
func list[T any](items []T) string {
	var words []string
	for _, item := range items[:min(len(items), mostListed)] {
		words = append(words, fmt.Sprint(item))
	}
	if more := len(items) - mostListed; more > 0 {
		words = append(words, fmt.Sprintf("%d more", more))
	}
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " and " + words[last]
	}
	return strings.Join(words, "")
}

// count writes "1 row" or "2 rows".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func date(t time.Time) string { return t.Format(time.DateOnly) }

// dates writes the days from one time to another.
func dates(from, to time.Time) string {
	if date(from) == date(to) {
		return "on " + date(from)
	}
	return "from " + date(from) + " to " + date(to)
}

// cell writes a time as a table holds it.
func cell(t time.Time, dateOnly bool) string {
	if dateOnly {
		return date(t)
	}
	return t.Format(time.DateTime)
}

func startOfDay(t time.Time) time.Time {
	y, m, d := t.Date()
	return time.Date(y, m, d, 0, 0, 0, 0, t.Location())
}

func names(fish []*season.Fish) []string {
	return each(fish, func(f *season.Fish) string { return f.Name })
}

// each maps a list.
func each[T, U any](items []T, of func(T) U) []U {
	mapped := make([]U, len(items))
	for i, item := range items {
		mapped[i] = of(item)
	}
	return mapped
}

// only returns the items that pass a test.
func only[T any](items []T, test func(T) bool) (kept []T) {
	for _, item := range items {
		if test(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// distinct returns the different values that items have, in order.
func distinct[T any, K cmp.Ordered](items []T, of func(T) K) []K {
	values := each(items, of)
	slices.Sort(values)
	return slices.Compact(values)
}

// groups parts items by a key, in the order that the keys first come.
func groups[T any, K comparable](items []T, key func(T) K) (all [][]T) {
	index := map[K]int{}
	for _, item := range items {
		k := key(item)
		if _, known := index[k]; !known {
			index[k], all = len(all), append(all, nil)
		}
		all[index[k]] = append(all[index[k]], item)
	}
	return all
}

// median takes the upper of two middle values. The list must not be empty.
func median[T cmp.Ordered](values []T) T { return slices.Sorted(slices.Values(values))[len(values)/2] }

func compareTags(a, b decode.Tag) int {
	return cmp.Or(cmp.Compare(a.Frequency, b.Frequency), cmp.Compare(a.Code, b.Code))
}

// setTagCell edits a fish's row of the tag sheet.
func setTagCell(f *season.Fish, column, text string) edit.Edit {
	return edit.SetCell{Table: "tags", Line: f.Line, Column: column, Text: text}
}

// setReceiverKey edits the [[receiver]] entry on a line.
func setReceiverKey(line int, key, text string) edit.Edit {
	return edit.SetKey{Table: edit.Table{Name: "receiver", Line: line}, Key: key, Value: edit.Text(text)}
}

func isAre(n int) string {
	if n == 1 {
		return " is"
	}
	return " are"
}
