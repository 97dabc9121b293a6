package engine

import (
	"maps"
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
)

// The kinds of finding that come of reading the rows.
const (
	offSurvey        finding.Kind = "trip_in_no_survey"
	unlistedReceiver finding.Kind = "unlisted_receiver"
	wrongBurst       finding.Kind = "burst_interval"
)

// findings tells of rows that the study's own settings may be misreading.
func (s *Snapshot) findings() (found []finding.Finding) {
	strays, blind := map[string]int{}, map[string]bool{}
	var misfits []string
	for i := range s.Fish {
		for receiver, n := range s.subjects[i].offSurvey {
			strays[receiver] += n
		}
		for _, receiver := range s.subjects[i].blind {
			blind[receiver] = true
		}
		if s.Fish[i].WrongBurst() {
			misfits = append(misfits, s.Fish[i].Name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(strays)) {
		found = append(found, finding.New(offSurvey, "receiver %s is at no station, and %d of its hits on fish fall in no survey, so they are left out", name, strays[name]).
			Mend("if they count, add the survey to surveys.csv or the receiver's station to study.toml", ""))
	}
	for _, name := range slices.Sorted(maps.Keys(blind)) {
		if len(s.Study.Stations) > 0 {
			found = append(found, finding.New(unlistedReceiver, "receiver %s is not in study.toml and logs no positions, so the fish that it heard count as found on a survey", name).
				Mend("add a [[receiver]] entry, with its station if it has one", ""))
		}
	}
	if n := len(misfits); n > 0 {
		example := s.Find(misfits[n-1])
		found = append(found, finding.New(wrongBurst, "the hits of %d fish repeat at another interval than burst_seconds and are rejected, such as %s every %.1f s",
			n, example.Name, example.Track.Burst.Seconds()).About(misfits...).Mend("check the setting", ""))
	}
	return found
}
