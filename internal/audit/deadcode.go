package audit

import (
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// DeadCodeUnstated is the kind of finding that tags turn to a code that the study does not give as their dead signal.
const DeadCodeUnstated finding.Kind = "dead_signal"

func (a *auditor) deadCodeUnstated() {
	// successor is an unlisted code that starts on a fish's frequency, above its own, once that fish has been heard.
	type successor struct {
		fish *season.Fish
		runs []*run
	}
	strays := a.strayTags()
	var all []successor
	for _, f := range a.unexplained(func(f *season.Fish) bool { return !silent(f) }) {
		for _, runs := range strays {
			if tag := runs[0].tag; tag.Frequency == f.Tag.Frequency && tag.Code > f.Tag.Code && runs[0].from.After(f.Track.Encounters[0].First) {
				all = append(all, successor{f, runs})
			}
		}
	}
	offset := func(s successor) int32 { return s.runs[0].tag.Code - s.fish.Tag.Code }
	// Makers use round offsets. Any other would fit some of a block of codes by chance.
	const round = 50
	byOffset := groups(only(all, func(s successor) bool { return offset(s)%round == 0 }), offset)
	if len(byOffset) == 0 {
		return
	}
	best := slices.MaxFunc(byOffset, func(a, b []successor) int { return len(a) - len(b) })
	if len(best) < manyFish || 2*len(best) < len(strays) || a.Study.Tagging.DeadSignal == (study.DeadSignal{Kind: study.CodeOffset, Code: offset(best[0])}) {
		return
	}
	for _, s := range best {
		claimRuns(s.runs)
	}
	signal, fish := fmt.Sprintf("code+%d", offset(best[0])), each(best, func(s successor) string { return s.fish.Name })
	a.report(finding.New(DeadCodeUnstated, "the codes of %d fish (%s) are followed by the same codes plus %d, which count for no fish, so their deaths are missed",
		len(fish), phrase.List(fish), offset(best[0])).At(configFile, 0).About(fish...).Of(signal).
		Propose(fmt.Sprintf("set dead_signal = %q under [tags]", signal), edit.SetKey{Table: edit.Table{Name: "tags"}, Key: "dead_signal", Value: edit.Text(signal)}))
}
