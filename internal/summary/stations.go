package summary

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// Stations is the result of `redd stations`.
type Stations struct {
	Stations []Station `json:"stations"`
	Travel   []Travel  `json:"travel"`
	Passages []Passage `json:"passages"`
	Trips    []Trip    `json:"trips"`
	// Groups is empty unless the fish were grouped.
	Groups []StationGroup `json:"groups"`
}

// Station is when live fish reached a station, and how well it heard them.
type Station struct {
	Name    string  `json:"station"`
	Role    string  `json:"role"`
	RiverKm float64 `json:"river_km" digits:"1"`
	Fish    int     `json:"fish"`
	// First to Last are among the fish's first arrivals: the earliest, the quartiles and the latest.
	First         time.Time `json:"first"`
	Quarter       time.Time `json:"quarter" table:"-"`
	Median        time.Time `json:"median"`
	ThreeQuarters time.Time `json:"three_quarters" table:"-"`
	Last          time.Time `json:"last"`
	// MedianHours is the usual time that a fish spent within hearing.
	MedianHours float64 `json:"median_hours" digits:"1" table:"-"`
	Hearing
	// MedianDays is the usual time from a fish's release to its first arrival.
	MedianDays float64 `json:"median_days_from_release" digits:"1"`
}

// StationGroup is the Station of one group of fish.
type StationGroup struct {
	Group string `json:"group"`
	Station
}

// Passage is all of one live fish's visits to one station.
type Passage struct {
	Station  string    `json:"station"`
	Fish     string    `json:"fish"`
	Arrived  time.Time `json:"arrived"`
	Departed time.Time `json:"departed"`
	// Direction is the side on which it was last heard, if the antennas tell.
	Direction string `json:"direction"`
	Visits    int    `json:"visits"`
	Hits      int    `json:"hits"`
	// Hours adds up its visits.
	Hours float64 `json:"hours" digits:"1"`
	// DaysFromRelease runs to its first arrival.
	DaysFromRelease float64 `json:"days_from_release" digits:"1"`
	Group           string  `json:"group"`
}

// Trip is a live fish's way from the end of its visit to one station to the start of its visit to the next.
type Trip struct {
	Fish     string    `json:"fish"`
	From     string    `json:"from"`
	To       string    `json:"to"`
	Departed time.Time `json:"departed"`
	Arrived  time.Time `json:"arrived"`
	Hours    float64   `json:"hours" digits:"1"`
	Km       float64   `json:"km" digits:"1"`
	KmPerDay float64   `json:"km_per_day" digits:"1"`
}

// Travel sums up the trips from one station to another.
type Travel struct {
	From           string  `json:"from"`
	To             string  `json:"to"`
	Km             float64 `json:"km" digits:"1"`
	Trips          int     `json:"trips"`
	LeastHours     float64 `json:"least_hours" digits:"1"`
	MedianHours    float64 `json:"median_hours" digits:"1"`
	MostHours      float64 `json:"most_hours" digits:"1"`
	MedianKmPerDay float64 `json:"median_km_per_day" digits:"1"`
}

// StationsOf sums up passage at a season's stations, in the order that the fish meet them.
// If by is not empty it also splits them by that column of the tags, or by area.
func StationsOf(s *season.Season, by string) (result Stations, err error) {
	grouping, err := newGrouping(by, s, nil)
	if err != nil {
		return result, err
	}
	all, groups := make([]traveller, len(s.Fish)), map[string][]traveller{}
	for i := range s.Fish {
		f := &s.Fish[i]
		all[i] = traveller{f, grouping.name(grouping.of(f)), inOrder(f), slices.DeleteFunc(living(f), func(e *tracks.Encounter) bool { return e.Place.Survey })}
		groups[all[i].group] = append(groups[all[i].group], all[i])
		result.Trips = append(result.Trips, tripsOf(s, f.Name, all[i].visits)...)
	}
	delete(groups, "")
	between := map[[2]string][]Trip{}
	for _, trip := range result.Trips {
		between[[2]string{trip.From, trip.To}] = append(between[[2]string{trip.From, trip.To}], trip)
	}
	for _, place := range s.River.InOrder() {
		station, passages := stationOf(s, place, all)
		result.Stations, result.Passages = append(result.Stations, station), append(result.Passages, passages...)
		for _, group := range slices.Sorted(maps.Keys(groups)) {
			station, _ := stationOf(s, place, groups[group])
			result.Groups = append(result.Groups, StationGroup{group, station})
		}
		for _, next := range s.River.InOrder() {
			if trips := between[[2]string{place.Name, next.Name}]; len(trips) > 0 {
				result.Travel = append(result.Travel, travelOf(trips))
			}
		}
	}
	return result, nil
}

// traveller is a fish with the visits that it made alive.
type traveller struct {
	*season.Fish
	group string
	// encounters are all of its track's, in order.
	encounters, visits []*tracks.Encounter
}

func stationOf(s *season.Season, place *tracks.Place, fish []traveller) (station Station, passages []Passage) {
	for _, f := range fish {
		if p := passageOf(place, f); p.Visits > 0 {
			passages = append(passages, p)
		}
	}
	slices.SortStableFunc(passages, func(a, b Passage) int { return a.Arrived.Compare(b.Arrived) })
	station = timingOf(place, passages)
	station.Hearing = efficiencyOf(s, place, fish)
	return station, passages
}

func passageOf(station *tracks.Place, f traveller) Passage {
	p := Passage{Station: station.Name, Fish: f.Name, Group: f.group}
	for _, e := range f.visits {
		if e.Place != station {
			continue
		}
		if p.Visits++; p.Visits == 1 {
			p.Arrived, p.DaysFromRelease = e.First, tidy(max(calendar.Days(f.Released, e.First), 0))
		}
		p.Departed, p.Direction = e.Last, e.Departed.String()
		p.Hits, p.Hours = p.Hits+e.Hits, tidy(p.Hours+e.Last.Sub(e.First).Hours())
	}
	return p
}

// timingOf takes the passages in order of arrival.
func timingOf(place *tracks.Place, passages []Passage) Station {
	station := Station{Name: place.Name, Role: place.Zone.String(), RiverKm: tidy(place.RiverKm), Fish: len(passages)}
	var hours, sinceRelease []float64
	for _, p := range passages {
		sinceRelease = append(sinceRelease, p.DaysFromRelease)
		if p.Hits > 0 { // a sighting has no length
			hours = append(hours, p.Hours)
		}
	}
	station.MedianHours, station.MedianDays = median(hours), median(sinceRelease)
	if len(passages) > 0 {
		by := func(share float64) time.Time {
			return passages[max(int(math.Ceil(share*float64(len(passages))))-1, 0)].Arrived.Truncate(time.Second)
		}
		station.First, station.Quarter, station.Median, station.ThreeQuarters, station.Last = by(0), by(0.25), by(0.5), by(0.75), by(1)
	}
	return station
}

// tripsOf leaves out stations that heard the fish at once, and notes of one day: there is no time between them.
func tripsOf(season *season.Season, fish string, visits []*tracks.Encounter) []Trip {
	var trips []Trip
	var from *tracks.Encounter
	for _, to := range visits {
		if from != nil && from.Place != to.Place && to.First.After(from.Last) {
			km := season.River.Distance(from.Place, to.Place)
			trips = append(trips, Trip{
				Fish: fish, From: from.Place.Name, To: to.Place.Name, Departed: from.Last, Arrived: to.First,
				Hours: tidy(to.First.Sub(from.Last).Hours()), Km: tidy(km), KmPerDay: tidy(km / calendar.Days(from.Last, to.First)),
			})
		}
		if from == nil || !to.Last.Before(from.Last) {
			from = to
		}
	}
	return trips
}

// travelOf takes the trips between one pair of stations, of which there is at least one.
func travelOf(trips []Trip) Travel {
	var hours, speeds []float64
	for _, trip := range trips {
		hours, speeds = append(hours, trip.Hours), append(speeds, trip.KmPerDay)
	}
	return Travel{
		From: trips[0].From, To: trips[0].To, Km: trips[0].Km, Trips: len(trips),
		LeastHours: slices.Min(hours), MedianHours: median(hours), MostHours: slices.Max(hours), MedianKmPerDay: median(speeds),
	}
}
