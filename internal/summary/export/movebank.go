package export

import (
	"io"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
)

// Movebank is a season as the two tables that Movebank imports, in the terms of its attribute dictionary.
type Movebank struct {
	// Unplaced counts the visits and fixes that have no position, and so are no events.
	Unplaced int

	deployments []movebankDeployment
	events      []movebankEvent
}

// movebankDeployment is a row of reference data: one tag in one fish.
type movebankDeployment struct {
	Animal      string           `json:"animal-id"`
	Tag         decode.Tag       `json:"tag-id"`
	Deployment  string           `json:"deployment-id"`
	On          string           `json:"deploy-on-date"`
	Off         string           `json:"deploy-off-date"`
	Latitude    float64          `json:"deploy-on-latitude"`
	Longitude   float64          `json:"deploy-on-longitude"`
	Taxon       string           `json:"animal-taxon"`
	Sex         string           `json:"animal-sex"`
	EndType     string           `json:"deployment-end-type"`
	EndComments string           `json:"deployment-end-comments"`
	Frequency   decode.Frequency `json:"tag-beacon-frequency"`
}

type movebankEvent struct {
	Timestamp string     `json:"timestamp"`
	Longitude float64    `json:"location-long"`
	Latitude  float64    `json:"location-lat"`
	Sensor    string     `json:"sensor-type"`
	Tag       decode.Tag `json:"tag-local-identifier"`
	Animal    string     `json:"individual-local-identifier"`
	Comments  string     `json:"comments"`
}

// movebankTime is yyyy-MM-dd HH:mm:ss.SSS in UTC, or empty.
func movebankTime(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("2006-01-02 15:04:05.000")
}

// NewMovebank gives each fish a deployment, with an event for each fix and for each end of a visit.
func NewMovebank(s *season.Season) *Movebank {
	m := &Movebank{}
	for i := range s.Fish {
		f := &s.Fish[i]
		if !s.Known(f.Released) {
			continue
		}
		off, endType := deploymentEnd(s, f)
		events := m.eventsOf(f, off)
		release := s.River.Release(&f.Fish)
		d := movebankDeployment{
			Animal: f.Name, Tag: f.Tag, Deployment: f.Name, On: movebankTime(f.Released), Off: movebankTime(off),
			Latitude: release.Latitude, Longitude: release.Longitude, Taxon: f.Covariates.Get("taxon"), EndType: endType,
			EndComments: string(f.Fate) + ": " + f.Reason, Frequency: f.Tag.Frequency,
		}
		if sex := strings.ToLower(f.Covariates.Get("sex")); sex == "m" || sex == "f" {
			d.Sex = sex
		}
		// The fix that found a fish dead may peak a little after its first signal. Movebank would give that event to no animal.
		if len(events) > 0 && d.Off != "" {
			d.Off = max(d.Off, events[len(events)-1].Timestamp)
		}
		m.deployments, m.events = append(m.deployments, d), append(m.events, events...)
	}
	return m
}

// deploymentEnd returns when a tag stopped standing for its fish, if it has, and Movebank's word for why.
func deploymentEnd(s *season.Season, f *season.Fish) (off time.Time, endType string) {
	end := func(t time.Time, why string) {
		if !t.IsZero() && s.Known(t) && (off.IsZero() || t.Before(off)) {
			off, endType = t, why
		}
	}
	switch f.Fate {
	case fate.Harvested:
		end(f.Gone, "dead")
	case fate.Removed:
		end(f.Gone, "captured")
	case fate.TagLost:
		end(f.Gone, "fall-off")
		end(f.FirstDead, "fall-off")
	}
	end(f.FirstDead, "dead")
	if !f.Ended.IsZero() {
		// The tag may go into its next fish at that very time, and its deployments must not overlap.
		end(f.Ended.Add(-time.Second), "removal")
	}
	return off, endType
}

// eventsOf returns a fish's events up to the end of its deployment, in order and each at a time of its own.
func (m *Movebank) eventsOf(f *season.Fish, off time.Time) (events []movebankEvent) {
	over := func(t time.Time) bool { return !off.IsZero() && t.After(off) }
	for i := range f.Encounters {
		e := &f.Encounters[i]
		add := func(t time.Time, what string) {
			events = append(events, movebankEvent{movebankTime(t), e.Longitude, e.Latitude, "radio-transmitter", f.Tag, f.Name, what + " " + e.Place.Name})
		}
		switch {
		case over(e.First):
		case !e.HasPosition():
			m.Unplaced++
		case e.Place.Survey && f.DeadAt(e):
			add(e.Peak, "found dead on survey")
		case e.Place.Survey:
			add(e.Peak, "found on survey")
		case over(e.Last):
			add(e.First, "first heard at station")
		default:
			add(e.First, "first heard at station")
			add(e.Last, "last heard at station")
		}
	}
	slices.SortStableFunc(events, func(a, b movebankEvent) int { return strings.Compare(a.Timestamp, b.Timestamp) })
	return slices.CompactFunc(events, func(a, b movebankEvent) bool { return a.Timestamp == b.Timestamp })
}

// Write writes a zip file of reference.csv and events.csv.
func (m *Movebank) Write(w io.Writer) error {
	return writeBundle(w,
		table("reference.csv", func() []movebankDeployment { return m.deployments }),
		table("events.csv", func() []movebankEvent { return m.events }))
}
