package dataset

import (
	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var occasionColumns = []sheet.Column{
	Needed("caught", "examined catch captured c n"), Needed("recaptured", "recaptures recaps r m"),
	Column("released", "returned markedreleased"), Column("marked", "atlarge marksatlarge marks"),
}

// Occasion is one of a series of samples, with the marks at large before it.
type Occasion struct {
	Name string
	estimate.Counts
}

// Occasions reads a row for each sample, in order. Where the marks at large are not given, they grow by the fish
// released with a mark, less the recaptures. Where those are not given either, all were released.
func (t *Folder) Occasions() (occasions []Occasion, err error) {
	table, err := t.Main(occasionColumns, "schnabel", "occasions")
	if err != nil {
		return nil, err
	}
	atLarge := 0
	for _, row := range table.Rows {
		o := Occasion{row.Label("occasion", "date", "day", "sample"), estimate.Counts{Marked: atLarge, Examined: row.Count("caught"), Recaptured: row.Count("recaptured")}}
		if IsTotal(o.Name, false) {
			continue
		}
		released := o.Examined
		if row.Text("released") != "" {
			released = row.Count("released")
		}
		if row.Text("marked") != "" {
			o.Marked = row.Count("marked")
		}
		switch {
		case len(table.Problems) > 0: // the counts from here on are unknown
		case o.Recaptured > o.Examined || released > o.Examined:
			row.Problemf("more fish were recaptured or released than the %d caught", o.Examined)
		case o.Recaptured > o.Marked:
			row.Problemf("%d recaptured is more than the %d marks at large", o.Recaptured, o.Marked)
		case o.Examined > 0:
			occasions = append(occasions, o)
		}
		atLarge = o.Marked + released - o.Recaptured
	}
	return occasions, t.Done(table)
}
