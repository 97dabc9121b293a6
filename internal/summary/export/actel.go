package export

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Actel is a season's fixed stations as a workspace of the R package actel, which has no place for mobile surveys.
type Actel struct {
	// TimeZone is the tz to give actel. It reads releases and deployments in that zone, and detections in UTC.
	TimeZone string

	season *season.Season
	zone   *time.Location
	// codeSpaces has one for each fish of the season.
	codeSpaces []string
	// receivers are numbered by their place here, from 1, since actel takes only numbers.
	receivers []actelReceiver
}

// actelReceiver is one receiver at one station. One that moved, or whose antennas serve several stations, is several.
type actelReceiver struct {
	name, station string
	first, last   time.Time
}

// Hit is a confirmed row of a fish at a station.
type Hit struct {
	Time                    time.Time
	Fish, Receiver, Station string
}

// Hits visits a season's hits, those of one code at one receiver in order of time.
type Hits func(visit func(Hit) error) error

// NewActel fails for a study that actel could do nothing with.
func NewActel(s *season.Season) (*Actel, error) {
	a := &Actel{season: s}
	a.TimeZone, a.zone = zoneForR(s.Study.Zone)
	periods := s.Effort.Periods()
	for _, station := range s.River.InOrder() {
		hosts := s.Study.Hosts(station.Name)
		for _, p := range periods {
			if p.State != effort.NoRecords && slices.Contains(hosts, p.Station) {
				a.cover(p.Receiver, station.Name, p.From)
				a.cover(p.Receiver, station.Name, p.To)
			}
		}
	}
	if len(a.receivers) == 0 || len(s.Fish) == 0 {
		return nil, errors.New("actel needs tagged fish and the logs of at least one fixed station, and the study lacks them")
	}
	// actel refuses a tag that is listed twice, so a reused one gets a code space for each later fish.
	uses := map[decode.Tag]int{}
	for i := range s.Fish {
		tag := s.Fish[i].Tag
		space := fmt.Sprintf("F%d", int(tag.Frequency))
		if uses[tag]++; uses[tag] > 1 {
			space += fmt.Sprintf("_%d", uses[tag])
		}
		a.codeSpaces = append(a.codeSpaces, space)
	}
	return a, nil
}

// zoneForR returns a zone by a name that R knows: the study's own, or else UTC.
func zoneForR(zone *time.Location) (string, *time.Location) {
	if _, err := time.Parse("-07:00", zone.String()); err != nil {
		return zone.String(), zone
	}
	_, offset := time.Time{}.In(zone).Zone()
	if hours := offset / 3600; offset%3600 == 0 && hours >= -12 && hours <= 14 {
		return fmt.Sprintf("Etc/GMT%+d", -hours), zone // the tz database counts these westward
	}
	return "UTC", time.UTC
}

// cover returns the number of a receiver at a station, and widens its deployment to hold t. actel discards a hit that none holds.
func (a *Actel) cover(name, station string, t time.Time) int {
	i := slices.IndexFunc(a.receivers, func(r actelReceiver) bool { return r.name == name && r.station == station })
	if i < 0 {
		i, a.receivers = len(a.receivers), append(a.receivers, actelReceiver{name, station, t, t})
	}
	r := &a.receivers[i]
	r.first, r.last = calendar.Earlier(r.first, t), calendar.Later(r.last, t)
	return i + 1
}

func (a *Actel) clock(t time.Time) string { return t.In(a.zone).Format(time.DateTime) }

// Write writes the workspace as a zip file.
func (a *Actel) Write(w io.Writer, hits Hits) error {
	// The detections come first, since the deployments must cover them.
	var layout actelLayout
	return writeBundle(w,
		member{"detections/detections.csv", func(w io.Writer) error {
			err := a.writeDetections(w, hits)
			layout = newActelLayout(a.season.River, a.receivers)
			return err
		}},
		table("biometrics.csv", func() []actelFish { return a.biometrics(&layout) }),
		table("deployments.csv", func() []actelDeployment { return a.deployments(&layout) }),
		table("spatial.csv", layout.spatial),
		member{"spatial.txt", layout.writeConnections},
		member{"README.txt", func(w io.Writer) error {
			_, err := fmt.Fprintf(w, "Written by redd. In R, from this folder:\n\n    actel::explore(tz = %q)\n", a.TimeZone)
			return err
		}})
}

// actelDetection is a row of actel's standard format.
type actelDetection struct {
	Timestamp time.Time `json:"Timestamp"`
	Receiver  int       `json:"Receiver"`
	CodeSpace string    `json:"CodeSpace"`
	Signal    int32     `json:"Signal"`
}

// writeDetections leaves out a carcass, which actel would take for a fish that swims, and a burst that a second antenna heard too.
func (a *Actel) writeDetections(w io.Writer, hits Hits) error {
	last := map[int]actelDetection{}
	return output.Stream(w, output.CSV, func(add func(actelDetection) error) error {
		return hits(func(hit Hit) error {
			i := a.season.Index[hit.Fish]
			f := &a.season.Fish[i]
			if !f.FirstDead.IsZero() && !hit.Time.Before(f.FirstDead) {
				return nil
			}
			d := actelDetection{hit.Time.Truncate(time.Second).UTC(), a.cover(hit.Receiver, hit.Station, hit.Time), a.codeSpaces[i], f.Tag.Code}
			if last[d.Receiver] == d {
				return nil
			}
			last[d.Receiver] = d
			return add(d)
		})
	})
}

type actelFish struct {
	Released    string    `json:"Release.date"`
	CodeSpace   string    `json:"Code.space"`
	Signal      int32     `json:"Signal"`
	ReleaseSite string    `json:"Release.site"`
	Fish        string    `json:"Fish"`
	Sex         string    `json:"Sex"`
	Length      float64   `json:"Length"`
	Fate        fate.Fate `json:"Fate"`
}

func (a *Actel) biometrics(layout *actelLayout) (rows []actelFish) {
	for i := range a.season.Fish {
		f := &a.season.Fish[i]
		length, err := strconv.ParseFloat(f.Covariates.Get("length"), 64)
		if err != nil {
			length = math.NaN()
		}
		site := layout.releaseSite(a.season.River.Release(&f.Fish))
		rows = append(rows, actelFish{a.clock(f.Released), a.codeSpaces[i], f.Tag.Code, site, f.Name, f.Covariates.Get("sex"), length, f.Fate})
	}
	return rows
}

type actelDeployment struct {
	Receiver int    `json:"Receiver"`
	Station  string `json:"Station.name"`
	Start    string `json:"Start"`
	Stop     string `json:"Stop"`
	Name     string `json:"Name"`
}

func (a *Actel) deployments(layout *actelLayout) (rows []actelDeployment) {
	for i, r := range a.receivers {
		// Stop is not within the deployment.
		rows = append(rows, actelDeployment{i + 1, layout.find(r.station).name, a.clock(r.first), a.clock(r.last.Add(time.Second)), r.name})
	}
	return rows
}
