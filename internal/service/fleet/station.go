package fleet

import (
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service/health"
	"github.com/redd-telemetry/redd/internal/study"
)

// Report is what a station says of itself, on connecting and whenever it changes.
type Report struct {
	// Lineage is empty for a station whose redd sends no reports.
	Lineage Lineage `json:"lineage,omitempty"`
	Name    string  `json:"name"`
	Version string  `json:"version,omitempty"`
	// Every is how long it gathers bytes before sending them.
	Every     time.Duration  `json:"every,omitempty"`
	Receivers []string       `json:"receivers,omitempty"`
	Alerts    []health.Alert `json:"alerts,omitempty"`
	// Stopped is set in the last report of a daemon that was asked to stop.
	Stopped bool `json:"stopped,omitempty"`
}

// Station is one computer that forwards to the hub.
type Station struct {
	// ID is the run by which the hub first knew it.
	ID Run `json:"id"`
	Report
	// CloneOf is the station whose card or backup it was started from, until a person accepts it.
	CloneOf     Run       `json:"clone_of,omitempty"`
	LastContact time.Time `json:"last_contact"`
	// Undelivered is how many bytes of its originals the hub lacked at that contact.
	Undelivered int64 `json:"undelivered"`
	// Retired is set by a person, and cleared if the station is heard again.
	Retired bool `json:"retired,omitempty"`

	// connection is the latest of a station that has no lineage.
	connection string
}

// Beat is the longest that a station goes without a word, given how long it gathers bytes.
// The upper bound costs a metered link some 40 kB a day.
func Beat(every time.Duration) time.Duration { return min(max(every, time.Minute), 5*time.Minute) }

// missedBeats lets a station reboot, or a modem dial again, without an alert.
const missedBeats = 5

// State sums up a station.
type State string

// The states.
const (
	InStep    State = "in_step"
	Behind    State = "behind"    // it holds bytes that the hub lacks
	Overdue   State = "overdue"   // it has gone quiet, and may hold anything
	Stopped   State = "stopped"   // it delivered everything and was shut down
	Retired   State = "retired"   // nothing more is expected of it
	Anonymous State = "anonymous" // its redd sends no reports, so quiet means nothing
)

// StateAt returns the station's state, as far as the hub can tell at now.
func (s *Station) StateAt(now time.Time) State {
	switch {
	case s.Retired:
		return Retired
	case !s.Stopped && len(s.Lineage) > 0 && now.Sub(s.LastContact) > missedBeats*Beat(s.Every):
		return Overdue
	case s.Undelivered > 0:
		return Behind
	case len(s.Lineage) == 0:
		return Anonymous
	case s.Stopped:
		return Stopped
	}
	return InStep
}

// shortID is enough digits to tell a fleet's stations apart.
const shortID = 6

// Label names the station for a person. The name alone will not do, as copies share it.
func (s *Station) Label() string { return fmt.Sprintf("%s (%s)", s.Name, s.handle()) }

func (s *Station) handle() string { return s.ID.String()[:shortID] }

// StationBehind is the kind of finding that says results may lack a station's rows.
const StationBehind finding.Kind = "station_behind"

// lag says what the hub may lack of a station's logging up to a time.
func (s *Station) lag(current *study.Study, now, upTo time.Time) (f finding.Finding, lagging bool) {
	state, contact := s.StateAt(now), s.LastContact.In(current.Zone).Format(time.RFC3339)
	switch {
	case state != Retired && s.Undelivered > 0:
		f = finding.New(StationBehind, "station %s is behind: at its last contact, %s, it held %d bytes of logs that the hub lacks, so fish may be missing",
			s.Label(), contact, s.Undelivered)
	case state == Overdue && s.LastContact.Before(upTo) && s.deployedAfter(current, s.LastContact):
		f = finding.New(StationBehind, "station %s may be behind: it has been out of contact since %s, so fish that it heard later are missing", s.Label(), contact)
	default:
		return f, false
	}
	return f.Mend("restore its link or download its receivers; if nothing more will come, retire it", "redd fleet retire "+s.handle()), true
}

// deployedAfter is false only if the study takes all of the station's receivers out of the river by t.
func (s *Station) deployedAfter(current *study.Study, t time.Time) bool {
	deployed := false
	for _, d := range current.Deployments {
		if !slices.Contains(s.Receivers, d.Receiver) {
			continue
		}
		if deployed = true; d.To.IsZero() || d.To.After(t) {
			return true
		}
	}
	return !deployed
}

// Findings names each station whose logs the hub may lack. asOf is zero for results that run to the present.
func (r *Roster) Findings(current *study.Study, now, asOf time.Time) (findings []finding.Finding) {
	if asOf.IsZero() {
		asOf = now
	}
	for _, s := range r.Stations() {
		if f, lagging := s.lag(current, now, asOf); lagging {
			findings = append(findings, f)
		}
	}
	return findings
}

// Alerts gives the hub's own alerts about its stations. Bytes that are merely on their way raise none.
func (r *Roster) Alerts(current *study.Study, now time.Time) (alerts []health.Alert) {
	if r.lost != nil {
		alerts = append(alerts, health.Alert{Kind: health.Station, Message: "the list of stations starts afresh, and each is added when it is next heard: " + r.lost.Error()})
	}
	stations := r.Stations()
	for _, s := range stations {
		if f, lagging := s.lag(current, now, now); lagging && (s.Stopped || s.StateAt(now) == Overdue) {
			alerts = append(alerts, health.Alert{Kind: health.Station, Item: s.ID.String(), Message: f.String()})
		}
		i := slices.IndexFunc(stations, func(other Station) bool { return other.ID == s.CloneOf })
		if i >= 0 && !s.Retired && !stations[i].Retired {
			alerts = append(alerts, health.Alert{Kind: health.Clone, Item: s.ID.String(), Message: fmt.Sprintf(
				"station %s is a clone of %s, started from a copy of its card or its backup, and the hub takes the logs of both: "+
					"check that it names its own receivers, and run redd fleet accept %s; or, if it replaces the other, redd fleet retire %s",
				s.Label(), stations[i].Label(), s.handle(), stations[i].handle())})
		}
	}
	return alerts
}
