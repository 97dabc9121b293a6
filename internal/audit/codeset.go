package audit

import (
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// BeyondCodeSet is the kind of finding that tags have codes higher than any that the receivers decode.
const BeyondCodeSet finding.Kind = "code_set"

// codeSets are the highest codes of Lotek's code sets. A receiver decodes one set only.
var codeSets = []int32{212, 521, 728}

// noiseShowsTheSet is how many unlisted codes must have been logged before their absence above some code means anything.
const noiseShowsTheSet = 40

func (a *auditor) codesBeyondTheSet() {
	highest, strays := int32(0), map[int32]bool{}
	for tag := range a.byTag {
		if highest = max(highest, tag.Code); a.senders[tag] == nil {
			strays[tag.Code] = true
		}
	}
	set := slices.IndexFunc(codeSets, func(top int32) bool { return top >= highest })
	if highest == 0 || set < 0 {
		return
	}
	beyond := a.unexplained(func(f *season.Fish) bool {
		return f.Tag.Code > codeSets[set] && a.Known(f.Released) && f.Released.Before(a.Effort.Reach(""))
	})
	if len(beyond) == 0 || len(beyond) < manyFish && len(strays) < noiseShowsTheSet {
		return
	}
	a.report(finding.New(BeyondCodeSet, "no receiver has logged a code above %d, as if its code set ended at %d, and %d fish with higher codes are never heard (%s)",
		highest, codeSets[set], len(beyond), phrase.List(each(beyond, func(f *season.Fish) string { return f.Name + " on " + f.Tag.String() }))).
		At(a.Study.FileOf("tags"), beyond[0].Line).About(a.claim(beyond...)...).Of(fmt.Sprint(codeSets[set])).
		Mend("check their codes, and the receivers' code set", ""))
}
