package marks

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
)

// A sample may name some recaptures and only tally the rest. Those are either radios whose number was not read,
// or plain tags that the study does not list.
const (
	// fewestNameless is how many recaptures must lack a name before that is put down to more than a few unread tags.
	fewestNameless = 5
	// mostRecovered is the greatest share of its radios that a second sample commonly gets back.
	mostRecovered = 0.5
	// misfit is the chance below which a count is taken to contradict an explanation.
	misfit = 0.005
)

// recaptureTally counts a sample's recaptures. Line is that of the first with no name.
type recaptureTally struct{ named, nameless, line int }

// doubtfulTally is not ok unless most recaptures lack a name, some have one, and every mark has a radio.
func (l *Ledger) doubtfulTally() (t recaptureTally, ok bool) {
	for _, c := range slices.Backward(l.Catches) {
		if c.Recapture && c.Fish == "" {
			t.nameless, t.line = t.nameless+c.Count, c.Line
		} else if c.Recapture {
			t.named += c.Count
		}
	}
	return t, t.named > 0 && t.nameless >= max(t.named, fewestNameless) && !slices.ContainsFunc(l.Entries, func(e *Entry) bool { return e.Basis == Plain })
}

// checkNameless warns where the data do not tell what the nameless recaptures were.
func (l *Ledger) checkNameless() {
	if t, ok := l.doubtfulTally(); ok {
		l.warn(l.listThePlainTags(t, "All count against the radios. If the nameless ones had plain tags and no radio, the estimate is far too low"))
	}
}

// namelessHadNoRadios reports whether the data show that the nameless recaptures were plain tags. They do if there are
// more recaptures than radios. They also do if most radios would have come back, and the share that is named fits
// the radios' share of all the fish released at the tagging site.
func (l *Ledger) namelessHadNoRadios(run *cohort, replacement bool) (finding.Finding, bool) {
	const effect = "So the nameless ones are taken to have had plain tags, and count as unmarked: the estimate rests on the radios alone"
	t, ok := l.doubtfulTally()
	recaptures, available := float64(t.named+t.nameless), Sum(l.Marks())
	if !ok || recaptures <= mostRecovered*available {
		return finding.Finding{}, false
	}
	if recaptures > float64(len(l.Entries)) && !replacement {
		return l.listThePlainTags(t, fmt.Sprintf("That is more than the %d radios released. %s", len(l.Entries), effect)), true
	}
	released := l.releasedNameless(run)
	named := distuv.Binomial{N: recaptures, P: float64(len(l.Entries)) / float64(len(l.Entries)+released)}
	if released == 0 || min(named.CDF(float64(t.named)), named.Survival(float64(t.named-1))) < misfit {
		return finding.Finding{}, false
	}
	return l.listThePlainTags(t, fmt.Sprintf("That is too many for %.0f radios, and fits the %d other fish released at tagging. %s", available, released, effect)), true
}

// releasedNameless counts the fish with no name that earlier samples let go where the radios were put on.
func (l *Ledger) releasedNameless(run *cohort) (fish int) {
	for _, rows := range l.earlierSamples() {
		if takenInside(rows, run) {
			continue
		}
		for _, c := range rows {
			if c.Fish == "" && !c.Marked && c.Outcome == study.Released {
				fish += c.Count
			}
		}
	}
	return fish
}

func (l *Ledger) listThePlainTags(t recaptureTally, effect string) finding.Finding {
	return finding.New(UnknownRecapture, "sample %s names %d recaptures, and has %d more with no name. %s", l.Name(), t.named, t.nameless, effect).
		At(l.captureFile(), t.line).Mend("list the plain tags in "+l.season.Study.FileOf("tags")+", as a batch with a count", "")
}
