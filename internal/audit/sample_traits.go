package audit

import (
	"fmt"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// RecaptureContradicted is the kind of finding that a recapture's sex or length is not that of its tagging record.
const RecaptureContradicted finding.Kind = "recapture_differs"

// lengthSlack allows for another way of measuring, a worn tail and a grown jaw. Mid-eye to hypural length is about a fifth under fork length.
const lengthSlack = 1.25

func (a *auditor) recapturesContradicted() {
	rows := only(a.Study.Captures, func(c study.Capture) bool { return c.Marked && a.contradiction(c) != "" })
	if rows == nil {
		return
	}
	f := finding.New(RecaptureContradicted, "%s unlike the tagging record, so a tag number or a trait is misread: %s", phrase.CountAre(len(rows), "recapture"),
		phrase.List(each(rows, func(c study.Capture) string {
			return fmt.Sprintf("%s on line %d (%s)", c.Fish, c.Line, a.contradiction(c))
		}))).
		At(a.Study.FileOf("captures"), rows[0].Line).About(a.radioFishIn(rows)...).Of(namesIn(rows)...).Mend("check both records against the field notes", "")
	f.Moves = finding.MovesEstimates
	a.report(f)
}

// tagging is a fish's row of the tag sheet, whether or not it has a radio.
type tagging struct {
	Released   time.Time
	Covariates study.Covariates
}

func taggingsOf(s *study.Study) map[string]*tagging {
	byName := map[string]*tagging{}
	for _, f := range s.Fish {
		byName[f.Name] = &tagging{f.Released, f.Covariates}
	}
	for _, m := range s.Plain {
		if m.Name != "" && m.Count == 1 {
			byName[m.Name] = &tagging{m.Released, m.Covariates}
		}
	}
	return byName
}

// contradiction says how a capture differs from the tagging record of the fish that it names, or is empty.
func (a *auditor) contradiction(c study.Capture) string {
	f := a.taggings[c.Fish]
	if f == nil {
		return ""
	}
	if was, is := f.Covariates.Get("sex"), c.Covariates.Get("sex"); was+is == "FM" || was+is == "MF" {
		return fmt.Sprintf("sex %s, tagged as %s", is, was)
	}
	was, is := lengthOf(f.Covariates), lengthOf(c.Covariates)
	grew := is > was && c.Time.Sub(f.Released) > oneSeason
	if apart(was, is) > lengthSlack && !grew && !a.unitsMixed {
		return fmt.Sprintf("length %g, tagged at %g", is, was)
	}
	return ""
}
