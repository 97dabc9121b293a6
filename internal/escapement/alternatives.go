package escapement

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// noticeablyLate is the share of the marks that may come late with no warning. They move the estimate
// by at most as much, which is a quarter of the usual target for its CV.
const noticeablyLate = 0.04

// Alternative is the estimate with the counts made another way.
type Alternative struct {
	Basis string `json:"basis"`
	estimate.Counts
	estimate.Abundance
}

// LateMark is a mark that was first heard inside after the main sampling days.
type LateMark struct {
	Fish       string `json:"fish"`
	FirstHeard string `json:"first_heard"`
}

// compare adds the estimates that other readings of the marks would give.
func (x *experiment) compare(o PetersenOptions, r *PetersenResult) {
	try := func(basis string, x *experiment, rule MarkRule, design Design) (a estimate.Abundance, ok bool) {
		ruled, _ := x.under(rule) // the caller has checked it
		other, scratch := o, &PetersenResult{}
		other.Design = design
		a, err := ruled.sum(other, scratch)
		if err == nil && (scratch.Counts != r.Counts || design.By != o.By) {
			r.Alternatives = append(r.Alternatives, Alternative{basis, scratch.Counts, a})
		}
		return a, err == nil
	}
	if o.By != "" {
		try("not stratified", x, o.Marks, Design{})
	}
	if heard := x.onlyHeard(); heard != nil {
		try("only the radios heard inside, and their named recaptures", heard, o.Marks, o.Design)
	}
	late := x.late()
	if len(late) == 0 {
		return
	}
	var names sheet.Names
	for _, m := range late {
		if m.Radio != nil {
			names, r.LateMarks = append(names, m.Name), append(r.LateMarks, LateMark{m.Name, calendar.Day(insideBy(m))})
		}
	}
	try("all marks (--marks all)", x, AllMarks, o.Design)
	without, ok := try("without the late marks (--marks early)", x, EarlyMarks, o.Design)
	try("marks weighted by when they entered (--marks timed)", x, TimedMarks, o.Design)
	if cmp.Or(o.Marks, AllMarks) != AllMarks || marks.Sum(late) < noticeablyLate*marks.Sum(x.marks) {
		return
	}
	effect, command := "Without them there is no estimate", ""
	if ok {
		effect, command = fmt.Sprintf("Without them the estimate is %.2f", without.Estimate), "--marks early"
	}
	r.warn(finding.New(lateMarks, "%.0f of the %d marks (%s) were first heard inside after the main sampling days, which ended on %s, so they may have entered too late to be caught. %s",
		marks.Sum(late), x.counts().Marked, cmp.Or(names.String(), "plain tags"), calendar.Day(x.mainEnd.Add(-1)), effect).About(names...).Mend("", command))
}

// onlyHeard returns the experiment with no mark that counts at a rate, and no recapture of an unknown fish.
// It is nil where that changes nothing, or where the few recaptures with no name are just unread tags.
func (x *experiment) onlyHeard() *experiment {
	heard := x.weighted(func(m *mark) float64 {
		if m.Basis == marks.Unheard || m.Basis == marks.Plain {
			return 0
		}
		return 1
	})
	doubted := slices.ContainsFunc(x.Warnings, func(f finding.Finding) bool { return f.Kind == marks.UnknownRecapture })
	if len(heard.marks) == len(x.marks) && !doubted {
		return nil
	}
	for i, c := range heard.catches {
		heard.catches[i].Recapture = c.Recapture && c.Entry != nil
	}
	return heard
}
