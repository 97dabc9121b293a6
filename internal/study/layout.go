package study

import (
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Direction is the way that a study's fish travel.
type Direction string

// The directions.
const (
	Upstream   Direction = "upstream"
	Downstream Direction = "downstream"
	Resident   Direction = "resident"
)

var studyDirections = vocabulary[Direction]{{Upstream, "up upriver"}, {Downstream, "down downriver"}, {Resident, ""}}

// readMovement reads the top level's keys on how the fish move.
func (l *loader) readMovement(top *section) {
	// No fish is slower or, even in a flood, faster: another value is in other units.
	const leastKmPerDay, mostKmPerDay = 0.1, 1000
	var err error
	if l.Direction, err = studyDirections.parse("direction", top.text("direction"), Upstream); err != nil {
		top.problemf("direction", "%v", err)
	}
	l.MaxKmPerDay = orZero(top.number("max_km_per_day", leastKmPerDay, mostKmPerDay))
}

// readSchedule reads when the tags of [tags] transmit.
func (l *loader) readSchedule(s *section) {
	const day = 24 * time.Hour
	t := &l.Tagging
	t.Life = duration(s.number("tag_life_days", leastLifeDays, mostLifeDays), day)
	t.Delay = duration(s.number("delay_days", 0, mostLifeDays), day)
	t.On, t.Off = duration(s.number("on_hours", 0, hoursPerYear), time.Hour), duration(s.number("off_hours", 0, hoursPerYear), time.Hour)
	if t.Off > 0 && t.On == 0 || t.On > 0 && s.get("off_hours") == nil {
		s.problemf("on_hours", "a duty cycle needs both on_hours and off_hours")
	}
}

// No tag is built to last under an hour or over ten years.
const leastLifeDays, mostLifeDays = 0.04, yearsAfter * 366

// checkLayout resolves each station's below, and refuses a river that would run in a circle or uphill.
func (l *loader) checkLayout() {
	at := func(name string) int {
		return slices.IndexFunc(l.Stations, func(s Station) bool { return s.Name == name })
	}
	for i := range l.Stations {
		s := &l.Stations[i]
		if s.Below == "" {
			continue
		}
		below, ok := l.stations.find(s.Below)
		if !ok {
			below = ""
			l.problems.Addf(configFile, s.Line, "station %s: below %s has no [[station]]%s", sheet.Quote(s.Name), sheet.Quote(s.Below), suggest(s.Below, l.stations.names))
		} else if km := l.Stations[at(below)].RiverKm; km > s.RiverKm {
			l.problems.Addf(configFile, s.Line, "station %s is at river km %g, but below names %s at km %g: below is the next station downstream",
				sheet.Quote(s.Name), s.RiverKm, sheet.Quote(below), km)
		}
		s.Below = below
	}
	for _, s := range l.Stations {
		next := s.Below
		for steps := 0; next != "" && next != s.Name && steps < len(l.Stations); steps++ {
			next = l.Stations[at(next)].Below
		}
		if next != "" && next == s.Name {
			l.problems.Addf(configFile, s.Line, "station %s is below itself: following below from it leads back to it", sheet.Quote(s.Name))
			return
		}
	}
}

// AntennaStation returns the index of the station that one station's antenna listens at: its own, unless its
// label names one with no receiver, as at a dam whose tailrace, ladder and forebay share one.
func (s *Study) AntennaStation(station int, antenna string) int {
	for _, a := range s.Stations[station].Antennas {
		if a.Name != antenna || a.Faces == string(Upstream) || a.Faces == string(Downstream) {
			continue
		}
		i := slices.IndexFunc(s.Stations, func(other Station) bool { return strings.EqualFold(other.Name, a.Faces) })
		if i >= 0 && !slices.ContainsFunc(s.Deployments, func(d Deployment) bool { return d.Station == s.Stations[i].Name }) {
			return i
		}
	}
	return station
}

// Hosts returns the stations whose receivers listen at one: itself, and any with an antenna there.
func (s *Study) Hosts(station string) []string {
	hosts := []string{station}
	for i, host := range s.Stations {
		if host.Name != station && slices.ContainsFunc(host.Antennas, func(a Antenna) bool { return s.Stations[s.AntennaStation(i, a.Name)].Name == station }) {
			hosts = append(hosts, host.Name)
		}
	}
	return hosts
}
