package tracks_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/tracks"
)

func places(track tracks.Track) (names []string) {
	for _, e := range track.Encounters {
		names = append(names, e.Place.Name)
	}
	return names
}

func TestPlausibility(t *testing.T) {
	pass := func(place int32, from float64, n int) tracks.Log {
		return logOf(heard(tracks.Hit{Place: place, Noise: 5e-6}, train(from, 5, n)))
	}
	noisy := func(log tracks.Log) tracks.Log {
		log.Hits[0].Noise = 1e-3
		return log
	}
	for _, c := range []struct {
		name string
		logs []tracks.Log
		want []string
	}{
		{"a swim upstream", []tracks.Log{pass(fence, 0, 20), pass(lake, 3*day, 20)}, []string{"fence", "lake"}},
		{"two far stations at once", []tracks.Log{pass(fence, 0, 50), pass(lake, 60, 10)}, []string{"fence"}},
		{"too fast, and the first is weaker", []tracks.Log{pass(lake, 0, 5), pass(fence, hour, 50)}, []string{"fence"}},
		{"a pair where it must have passed", []tracks.Log{pass(fence, 0, 20), pass(bridge, day, 2), pass(lake, 3*day, 20)}, []string{"fence", "bridge", "lake"}},
		{"a pair at the entry before it is inside", []tracks.Log{pass(fence, day, 2), pass(bridge, 2*day, 20)}, []string{"fence", "bridge"}},
		{"a pair beyond its track", []tracks.Log{pass(fence, 0, 20), pass(bridge, day, 2)}, []string{"fence"}},
		{"a lone hit where it must have passed", []tracks.Log{pass(fence, 0, 20), pass(bridge, day, 1), pass(lake, 3*day, 20)}, []string{"fence", "lake"}},
		{"a lone survey hit of a fish inside", []tracks.Log{pass(bridge, 0, 20), pass(firstSurvey, day, 1)}, []string{"bridge", "first"}},
		{"the same in noise", []tracks.Log{pass(bridge, 0, 20), noisy(pass(firstSurvey, day, 1))}, []string{"bridge"}},
		{"a lone survey hit of a fish that turned back", []tracks.Log{pass(fence, 0, 20), pass(firstSurvey, day, 1)}, []string{"fence"}},
		{"lone survey hits and nothing else", []tracks.Log{pass(firstSurvey, 0, 1), pass(secondSurvey, 7*day, 1)}, nil},
	} {
		if got := places(tracks.Build(tagOf(c.logs...))); !slices.Equal(got, c.want) {
			t.Errorf("%s: heard at %q, want %q", c.name, got, c.want)
		}
	}
}

func TestRulingsStand(t *testing.T) {
	log := logOf(heard(tracks.Hit{Reason: tracks.Overruled}, train(0, 5, 20)), heard(tracks.Hit{Reason: tracks.Accepted}, []float64{day}))
	track := tracks.Build(tagOf(log))
	if len(track.Encounters) != 1 || track.Encounters[0].Hits != 1 || track.Hits[tracks.Overruled] != 20 || track.Hits[tracks.Accepted] != 1 {
		t.Errorf("got %+v", track)
	}
}

func TestSides(t *testing.T) {
	on := func(antenna uint8, power int16, times []float64) []tracks.Hit {
		return heard(tracks.Hit{Antenna: antenna, Power: power}, times)
	}
	down, up := tracks.Downstream, tracks.Upstream
	for name, c := range map[string]struct {
		log               tracks.Log
		arrived, departed tracks.Side
	}{
		"passes":              {logOf(on(0, 90, train(0, 5, 20)), on(1, 90, train(100, 5, 20))), down, up},
		"passes fast":         {logOf(on(0, 90, train(0, 5, 3)), on(1, 90, train(15, 5, 1))), down, up},
		"noses in":            {logOf(on(0, 90, train(0, 5, 4)), on(1, 150, train(20, 5, 4)), on(0, 60, train(40, 5, 2))), down, down},
		"few hits, far apart": {logOf(on(1, 90, []float64{0, 30, 35}), on(0, 90, []float64{160})), up, down},
		"a straggler":         {logOf(on(0, 90, train(0, 5, 40)), on(1, 90, []float64{400})), down, down},
		"heard by both":       {logOf(on(0, 90, train(0, 5, 20)), on(1, 60, train(0, 5, 20)), on(0, 60, train(100, 5, 20)), on(1, 90, train(100, 5, 20))), down, up},
		"scanned":             {logOf(on(0, 60, train(5, 10, 20)), on(1, 90, train(0, 10, 20))), up, up},
		"no difference":       {logOf(on(0, 90, train(5, 10, 20)), on(1, 90, train(0, 10, 20))), tracks.NoSide, tracks.NoSide},
	} {
		visits := tracks.Build(tagOf(c.log)).Encounters
		if len(visits) != 1 || visits[0].Arrived != c.arrived || visits[0].Departed != c.departed {
			t.Errorf("%s: got %+v, want one visit from %q to %q", name, visits, c.arrived, c.departed)
		}
	}
}

func TestVisitsJoinReceiversAndNoteOverlap(t *testing.T) {
	tag := tagOf(logOf(at(train(0, 5, 10), train(2*hour, 5, 10))), logOf(at(train(600, 5, 10))), logOf(heard(tracks.Hit{Place: bridge}, train(300, 5, 10))))
	tag.Places[bridge].RiverKm = 2.5
	visits := tracks.Build(tag).Encounters
	if len(visits) != 3 || visits[0].Hits != 20 || !visits[0].Overlap || !visits[1].Overlap || visits[2].Overlap {
		t.Errorf("got %+v", visits)
	}
}

func TestAFixIsTheStrongestSoundPositionOfAllReceivers(t *testing.T) {
	receiver := func(powers []int16, latitudes []float64) tracks.Log {
		log := logOf(heard(tracks.Hit{Place: firstSurvey}, train(0, 5, len(powers))))
		for i := range log.Hits {
			if log.Hits[i].Power = powers[i]; latitudes[i] != 0 {
				log.Hits[i].Position = decode.Position{Latitude: int32(latitudes[i] * 1e7), Longitude: -127e7}
			}
		}
		return log
	}
	fixes := tracks.Build(tagOf(
		receiver([]int16{50, 250, 90, 240, 60}, []float64{50.001, 0, 50.003, 58, 50.005}),
		receiver([]int16{70, 80, 85, 120, 60}, []float64{50.001, 50.002, 50.003, 50.004, 50.005}))).Encounters
	if len(fixes) != 1 || fixes[0].Hits != 10 || math.Abs(fixes[0].Latitude-50.004) > 1e-6 || !fixes[0].Peak.Equal(start.Add(15*time.Second)) {
		t.Errorf("got %+v", fixes)
	}
}

func TestFollows(t *testing.T) {
	micros := func(times ...[]float64) (all []int64) {
		for _, h := range logOf(at(times...)).Hits {
			all = append(all, h.Time)
		}
		return all
	}
	host := micros(train(0, 5, 100))
	for name, c := range map[string]struct {
		times, host []int64
		want        bool
	}{
		"a rare misread":              {micros(train(50, 60, 6)), host, true},
		"a faint tag on its own beat": {micros(train(52, 60, 6)), host, false},
		"a tag heard as well as it":   {micros(train(50, 5, 30)), host, false},
		"a collision":                 {micros(train(0, 5, 8), train(50, 5, 8), train(95, 5, 8)), micros([]float64{40, 45, 90}), true},
		"a neighbour on its own beat": {micros(train(0, 5, 8), train(50, 5, 8), train(95, 5, 8)), micros([]float64{42, 47, 92}), false},
	} {
		if got := tracks.Follows(c.times, c.host, 5); got != c.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestOnlyADecidingStayIsTestedForEchoes(t *testing.T) {
	inside := func() tracks.Log { return logOf(heard(tracks.Hit{Place: bridge}, train(day, 5, 10))) }
	for want, tag := range map[int]tracks.Tag{0: tagOf(inside()), 2: tagOf(logOf(heard(tracks.Hit{Antenna: 1}, train(0, 5, 10))), inside())} {
		tag.Echoes = func(int, []int64) bool { return true }
		if got := places(tracks.Build(tag)); len(got) != want {
			t.Errorf("heard at %q, want %d places", got, want)
		}
	}
}

func TestCover(t *testing.T) {
	hourly := func(routine bool, hours ...[]float64) (records []tracks.Record) {
		for _, h := range slices.Concat(hours...) {
			at := start.Add(time.Duration(h) * time.Hour)
			records = append(records, tracks.Record{First: at, Last: at.Add(time.Minute), Routine: routine})
		}
		return records
	}
	announced := hourly(true, train(0, 1, 3))
	announced[1].Stopped = true
	on, off := tracks.Listening, tracks.Outage
	for name, c := range map[string]struct {
		records []tracks.Record
		mobile  bool
		want    []tracks.State
	}{
		"a timer tag stops":           {hourly(true, train(0, 1, 200), train(208, 1, 200)), false, []tracks.State{on, off, on}},
		"sparse noise pauses as long": {hourly(true, train(0, 4, 50), train(208, 4, 50)), false, []tracks.State{on}},
		"only fish are logged":        {hourly(false, train(0, 1, 200), train(400, 1, 200)), false, []tracks.State{on, tracks.Silent, on}},
		"it says that it stops":       {announced, false, []tracks.State{on, off, on}},
		"two trips":                   {hourly(true, train(0, 1, 5), train(168, 1, 5)), true, []tracks.State{on, on}},
	} {
		var got []tracks.State
		for _, p := range tracks.Cover(c.records, c.mobile) {
			got = append(got, p.State)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestSightingsAnchorATrack(t *testing.T) {
	tag := tagOf()
	sighted := func(place int, second time.Duration) tracks.Encounter {
		return tracks.Sighting(tag.Places[place], tag.Places[place].Location, start.Add(second*time.Second), tracks.Live)
	}
	tag.Sightings = []tracks.Encounter{sighted(fence, 0), sighted(bridge, 5*day)}
	tag.Echoes = func(int, []int64) bool { return true }
	if got := places(tracks.Build(tag)); len(got) != 2 {
		t.Errorf("with no logs, heard at %q", got)
	}
	tag.Logs = []tracks.Log{logOf(heard(tracks.Hit{Place: firstSurvey}, []float64{day})), logOf(heard(tracks.Hit{Place: lake}, train(5*day, 5, 200)))}
	if got := places(tracks.Build(tag)); !slices.Equal(got, []string{"fence", "first", "bridge"}) {
		t.Errorf("heard at %q, want the lone hit supported and the lake too far", got)
	}
}

func TestALoneHitIsDoubtfulOnlyWhereNoiseIsRare(t *testing.T) {
	for quiet, want := range map[float64]int{0: 0, 1e-8: 1, 1e-5: 0} {
		lone := logOf(heard(tracks.Hit{Place: bridge}, train(2*day, 5, 1)))
		lone.Quiet = quiet
		track := tracks.Build(tagOf(logOf(at(train(hour, 5, 20))), lone))
		if len(track.Encounters) != 1 || len(track.Doubtful) != want {
			t.Errorf("at %g false hits a second: %d encounters and %d doubtful, want 1 and %d", quiet, len(track.Encounters), len(track.Doubtful), want)
		}
	}
}
