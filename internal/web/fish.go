package web

import (
	"cmp"
	"math"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/summary"
)

// fishPerPage covers most studies whole.
const fishPerPage = 500

// The choices of fish beside the fates.
const showDoubtful, showMarks = "doubtful", "marks"

// fishListing says which fish the table shows, and in what order.
type fishListing struct {
	Search, Show string
	// Sort is a column's field, after a minus sign for the reverse.
	Sort string
}

// with returns the address of the listing with some parameters, given as name and value, changed.
func (l fishListing) with(changes ...string) string {
	values := url.Values{}
	for pair := range slices.Chunk(append([]string{"q", l.Search, "show", l.Show, "sort", l.Sort}, changes...), 2) {
		if values.Set(pair[0], pair[1]); pair[1] == "" {
			values.Del(pair[0])
		}
	}
	return strings.TrimSuffix("/fish?"+values.Encode(), "?")
}

type fishRow struct {
	*season.Fish
	Doubts []string
	// urgency is its place in the review, counted from 1, or 0.
	urgency int
}

// fishColumn is a column of the table. A fish has a number or a text in it, and with neither it sorts last.
type fishColumn struct {
	field, label string
	value        func(*season.Fish) (float64, string)
}

func fishColumns() []fishColumn {
	text := func(s string) (float64, string) { return math.NaN(), s }
	instant := func(t time.Time) (float64, string) {
		if t.IsZero() {
			return text("")
		}
		return float64(t.Unix()), ""
	}
	return []fishColumn{
		{"fish", "Fish", func(f *season.Fish) (float64, string) { return text(f.Name) }},
		{"fate", "Fate", func(f *season.Fish) (float64, string) { return text(string(f.Fate)) }},
		{"confidence", "Confidence", func(f *season.Fish) (float64, string) { return f.Confidence, "" }},
		{"tag", "Tag", func(f *season.Fish) (float64, string) { return text(f.Tag.String()) }},
		{"entered", "Entered", func(f *season.Fish) (float64, string) { return instant(f.Entered) }},
		{"last_alive", "Last alive", func(f *season.Fish) (float64, string) { return instant(f.LastAlive) }},
		{"first_dead", "First dead", func(f *season.Fish) (float64, string) { return instant(f.FirstDead) }},
		{"residence_days", "Residence (d)", func(f *season.Fish) (float64, string) { return f.ResidenceDays, "" }},
		{"river_km", "River km", func(f *season.Fish) (float64, string) { return f.RiverKm, "" }},
		{"area", "Area", func(f *season.Fish) (float64, string) { return text(f.Area) }},
	}
}

func (c fishColumn) blank(f *season.Fish) bool {
	n, text := c.value(f)
	return math.IsNaN(n) && text == ""
}

// pick returns the listing's fish in its order.
func (l fishListing) pick(all []fishRow) []fishRow {
	wanted := searchFor(l.Search)
	rows := slices.DeleteFunc(slices.Clone(all), func(f fishRow) bool { return !wanted.matches(f.Fish) || !f.is(l.Show) })
	// Unless it is sorted, the table starts with the fish that have something to show.
	unheard := func(f fishRow) bool { return f.Fate == fate.NotDetected }
	heard := slices.DeleteFunc(slices.Clone(rows), unheard)
	rows = append(heard, slices.DeleteFunc(rows, func(f fishRow) bool { return !unheard(f) })...)
	if l.Show == showDoubtful {
		slices.SortStableFunc(rows, func(a, b fishRow) int { return a.urgency - b.urgency })
	}
	field, reversed := strings.CutPrefix(l.Sort, "-")
	for _, column := range fishColumns() {
		if column.field != field {
			continue
		}
		slices.SortStableFunc(rows, func(a, b fishRow) int {
			blankA, blankB := column.blank(a.Fish), column.blank(b.Fish)
			if blankA != blankB && blankA {
				return 1
			} else if blankA != blankB {
				return -1
			}
			if reversed {
				a, b = b, a
			}
			numberA, textA := column.value(a.Fish)
			numberB, textB := column.value(b.Fish)
			return cmp.Or(cmp.Compare(numberA, numberB), compareNames(textA, textB))
		})
	}
	return rows
}

func (f fishRow) is(show string) bool {
	return show == "" || show == string(f.Fate) || show == showMarks && f.Mark || show == showDoubtful && len(f.Doubts) > 0
}

// compareNames puts F9 before F10.
func compareNames(a, b string) int {
	lead := func(s string) string { return s[:len(s)-len(strings.TrimLeftFunc(s, unicode.IsDigit))] }
	for a, b = strings.ToLower(a), strings.ToLower(b); a != "" && b != ""; {
		headA, headB := lead(a), lead(b)
		if headA == "" || headB == "" {
			headA, headB = a[:1], b[:1]
		}
		numberA, numberB := strings.TrimLeft(headA, "0"), strings.TrimLeft(headB, "0")
		if order := cmp.Or(cmp.Compare(len(numberA), len(numberB)), cmp.Compare(numberA, numberB)); order != 0 {
			return order
		}
		a, b = a[len(headA):], b[len(headB):]
	}
	return cmp.Compare(a, b)
}

// choice is a link that may be the current one.
type choice struct {
	Label, Path string
	Count       int
	Current     bool
}

type columnHead struct {
	Label, Path string
	// Order is the value of aria-sort.
	Order   string
	Numeric bool
}

type fishTablePage struct {
	fishListing
	Tagged, Marks int
	Choices       []choice
	Heads         []columnHead
	// Has says, by field, which columns any fish has a value in.
	Has      map[string]bool
	Rows     []fishRow
	Paging   paging
	Download string
}

// doubtedFate is a row of the table's download.
type doubtedFate struct {
	summary.FateRow
	Doubts []string `json:"doubt"`
}

func fishRows(at *sitting) []fishRow {
	snap := at.snap
	rows := make([]fishRow, len(snap.Fish))
	for i := range snap.Fish {
		rows[i] = fishRow{Fish: &snap.Fish[i], Doubts: summary.Doubts(&snap.Fish[i])}
	}
	for i, doubt := range ask(at, question.Review{}) {
		rows[snap.Index[doubt.Fish]].urgency = i + 1
	}
	return rows
}

func (s *server) fishTable(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "fish")
	if err != nil {
		return err
	}
	q := queryOf(r)
	listing := fishListing{q.text("q"), q.text("show"), q.text("sort")}
	all := fishRows(at)
	rows := listing.pick(all)
	if q.text("format") == string(output.CSV) {
		fates := make([]doubtedFate, len(rows))
		for i, row := range rows {
			fates[i] = doubtedFate{summary.FateOf(row.Fish), row.Doubts}
		}
		return reply(w, r, shape{format: output.CSV, name: "fates"}, fates)
	}
	page := fishTablePage{
		fishListing: listing, Tagged: len(all), Marks: len(fishListing{Show: showMarks}.pick(all)), Has: map[string]bool{},
		Paging: newPaging(r, len(rows), fishPerPage), Download: listing.with("format", "csv"),
	}
	page.Rows = rows[page.Paging.From:page.Paging.To]
	page.addChoices(all)
	page.addHeads(all)
	f.Title, f.Page = "Fish", page
	return at.show(w, r, "fish", f)
}

func (p *fishTablePage) addChoices(all []fishRow) {
	shows := []string{"", showDoubtful, showMarks}
	for _, f := range fate.All() {
		shows = append(shows, string(f))
	}
	for _, show := range shows {
		n := len(fishListing{Search: p.Search, Show: show}.pick(all))
		if n > 0 || show == p.Show || show == "" || show == showDoubtful {
			label := cmp.Or(map[string]string{"": "All", showMarks: "Ended inside"}[show], words(show))
			p.Choices = append(p.Choices, choice{label, p.with("show", show), n, show == p.Show})
		}
	}
}

func (p *fishTablePage) addHeads(all []fishRow) {
	for _, column := range fishColumns() {
		if !slices.ContainsFunc(all, func(f fishRow) bool { return !column.blank(f.Fish) }) {
			continue
		}
		head := columnHead{Label: column.label, Path: p.with("sort", column.field), Numeric: slices.Contains([]string{"confidence", "residence_days", "river_km"}, column.field)}
		switch p.Sort {
		case column.field:
			head.Order, head.Path = "ascending", p.with("sort", "-"+column.field)
		case "-" + column.field:
			head.Order = "descending"
		}
		p.Has[column.field], p.Heads = true, append(p.Heads, head)
	}
}

func fatePath(f fate.Fate) string { return fishListing{Show: string(f)}.with() }
