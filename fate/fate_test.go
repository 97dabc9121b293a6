package fate_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/tracks"
)

var released = time.Date(2024, 9, 1, 0, 0, 0, 0, time.UTC)

func on(day float64) time.Time { return released.Add(time.Duration(day * 24 * float64(time.Hour))) }

func number(t *testing.T, text string) float64 {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func station(name string, km float64, zone tracks.Zone, area string) *tracks.Place {
	return &tracks.Place{Name: name, Location: tracks.Location{RiverKm: km, Latitude: math.NaN(), Longitude: math.NaN(), Zone: zone, Area: area}}
}

var stations = map[string]*tracks.Place{
	"estuary": station("estuary", -3, tracks.Outside, ""), "fence": station("fence", 2, tracks.Entry, ""),
	"bridge": station("bridge", 10, tracks.Inside, "lower"), "creek": station("creek", 20, tracks.Inside, "creek"),
	"falls": station("falls", 30, tracks.Boundary, ""), "slough": station("slough", 2.1, tracks.Entry, ""),
}

// history reads encounters such as "3 fence du, 9 km8 dead": a day, a place, and any of the words below.
// A place is a station, "survey" with no position, or a survey's fix at a river km.
func history(t *testing.T, text string) fate.History {
	sides := map[byte]tracks.Side{'d': tracks.Downstream, 'u': tracks.Upstream}
	h := fate.History{Released: released}
	for item := range strings.SplitSeq(text, ",") {
		words := strings.Fields(item)
		if len(words) == 0 {
			continue
		}
		place := stations[words[1]]
		if place == nil {
			place = &tracks.Place{Name: "day " + words[0], Location: tracks.Nowhere(), Survey: true}
			if km, ok := strings.CutPrefix(words[1], "km"); ok {
				if place.RiverKm = number(t, km); place.RiverKm < 2 {
					place.Zone = tracks.Outside
				}
				place.Marginal = math.Abs(place.RiverKm-2) < 0.25
			}
		}
		e := tracks.Sighting(place, place.Location, on(number(t, words[0])), tracks.Live)
		e.Sighted, e.Hits = false, 30
		for _, word := range words[2:] {
			switch word {
			case "dead":
				e.Spells[0].Signal = tracks.Dead
			case "mute":
				e.Spells[0].Signal = tracks.NoSignal
			case "once":
				e.Hits = 1
			case "weak":
				e.Hits, e.Weak = 2, true
			case "faint":
				e.Hits, e.Weak, e.Evidence = 1, true, 17
			case "noted":
				e.Sighted, e.AllDay, e.Hits = true, true, 0
			case "week":
				e.Last = e.First.AddDate(0, 0, 7)
			default:
				e.Arrived, e.Departed = sides[word[0]], sides[word[1]]
			}
		}
		e.Spells[0].Hits, e.Spells[0].Last = e.Hits, e.Last
		h.Encounters = append(h.Encounters, e)
	}
	return h
}

const never = -1

func check(t *testing.T, what string, got time.Time, day float64) {
	t.Helper()
	if day == never && !got.IsZero() || day != never && !got.Equal(on(day)) {
		t.Errorf("%s is %v, want day %v", what, got, day)
	}
}

func TestJudge(t *testing.T) {
	for _, c := range []struct {
		name, history      string
		fate               fate.Fate
		entered, firstDead float64
	}{
		{"never heard", "", fate.NotDetected, never, never},
		{"strays", "1 estuary, 4 estuary", fate.Outside, never, never},
		{"dies outside", "1 estuary, 4 estuary dead", fate.Outside, never, 4},
		{"found only below the entry", "3 km1", fate.Outside, never, never},
		{"passes up", "1 estuary, 3 fence du", fate.Alive, 3, never},
		{"entry only, with no antennas", "3 fence", fate.Alive, 3, never},
		{"entry missed", "1 estuary, 5 bridge", fate.Alive, never, never},
		{"turns back by antenna", "3 fence dd", fate.NosedIn, never, never},
		{"turns back within the hour", "3 fence du, 3.04 fence ud", fate.NosedIn, never, never},
		{"turns back, heard outside", "3 fence, 4 estuary", fate.NosedIn, never, never},
		{"turns back, after a weak fix inside", "3 fence, 3.5 survey weak, 4 estuary", fate.NosedIn, never, never},
		{"turns back, found beside the entry", "3 fence dd, 4 km2.1", fate.NosedIn, never, never},
		{"noses in, and enters days later", "3 fence dd, 8 fence du, 9 bridge", fate.Alive, 8, never},
		{"the same, told by an outside station", "3 fence, 4 estuary, 8 fence, 9 bridge", fate.Alive, 8, never},
		{"mills below the entry", "3 fence dd, 3.05 fence du", fate.Alive, 3, never},
		{"seems to turn back, but is found inside", "3 fence dd, 5 bridge", fate.Alive, 3, never},
		{"noses in, and later enters unheard", "3 fence dd, 4 estuary, 9 bridge", fate.Alive, never, never},
		{"leaves by antenna", "3 fence du, 5 bridge, 9 fence ud", fate.Left, 3, never},
		{"leaves unheard by the entry", "3 fence du, 5 bridge, 9 estuary", fate.Left, 3, never},
		{"leaves, with no antennas", "3 fence, 5 bridge, 9 fence", fate.Left, 3, never},
		{"comes down to the entry and stays", "3 fence, 5 bridge, 9 fence, 13 fence", fate.Alive, 3, never},
		{"leaves after days above, unheard", "3 fence du, 9 fence ud", fate.Left, 3, never},
		{"comes down to the entry and goes up again", "3 fence du, 5 bridge, 9 fence uu", fate.Alive, 3, never},
		{"leaves and returns", "3 fence du, 5 bridge, 9 fence ud, 10 estuary, 12 fence du", fate.Alive, 3, never},
		{"leaves, then dies", "3 fence du, 5 bridge, 9 fence ud, 20 estuary dead", fate.Left, 3, 20},
		{"is heard faintly across the island as it goes up", "3 fence du, 3.03 slough dd weak", fate.Alive, 3, never},
		{"goes back down the other channel", "3 fence du, 3.03 slough ud", fate.NosedIn, never, never},
		{"passes the boundary", "3 fence du, 9 falls du", fate.Alive, 3, never},
		{"a date's note comes after its logs", "3 survey noted, 3.5 fence", fate.Alive, 3.5, never},

		{"dies", "3 fence du, 9 km8, 16 km9 dead", fate.Dead, 3, 16},
		{"dies beside the entry", "3 fence, 9 fence dead", fate.Dead, 3, 9},
		{"one dead hit among live ones", "3 fence du, 9 km8 dead once, 16 km8", fate.Alive, 3, never},
		{"seen dead as it drifts down", "3 fence du, 5 creek du, 7 bridge dead noted, 8 fence dead noted", fate.Dead, 3, 7},
		{"one dead hit, twice", "3 fence du, 9 km8 dead once, 16 km8 dead once", fate.Dead, 3, 9},
		{"a dead signal after a long climb", "3 fence du, 9 km8, 16 km90 dead", fate.Alive, 3, never},
		{"next found dead far upstream", "3 fence du, 8 km12 dead", fate.Dead, 3, 8},
		{"climbs a little, and dies", "3 fence du, 9 km8, 16 km17 dead", fate.Dead, 3, 16},
		{"rests in place", "3 fence du, 9 km8 dead, 16 km8", fate.Alive, 3, never},
		{"rests over two surveys", "3 fence du, 9 km8 dead, 12 km8 dead, 16 km8", fate.Alive, 3, never},
		{"rests, with no positions", "3 fence du, 9 survey dead, 12 survey dead, 16 survey", fate.Alive, 3, never},
		{"rests by a station", "3 fence du, 4.5 bridge, 5 bridge dead, 5.2 bridge dead, 5.4 bridge dead, 5.6 bridge dead, 6 bridge", fate.Alive, 3, never},
		{"rests, recovers and dies", "3 fence du, 9 km8 dead, 16 km9, 23 km9 dead", fate.Dead, 3, 23},
		{"rests, swims up and dies", "3 fence du, 9 km8 dead, 16 km15 dead, 23 km15 dead", fate.Dead, 3, 16},
		{"rests, recovers and leaves", "3 fence du, 9 km8 dead, 16 km9, 18 fence ud", fate.Left, 3, never},
		{"a carcass stirred after months", "3 fence du, 9 km8 dead, 70 km8 dead, 140 km8", fate.Dead, 3, 9},
		{"a carcass drifts and settles", "3 fence du, 9 km8 dead, 12 km6, 16 km5 dead", fate.Dead, 3, 9},
		{"a carcass drifts out", "3 fence du, 9 km8 dead, 12 fence ud, 12.2 estuary", fate.Dead, 3, 9},
		{"a carcass washes off a station", "3 fence du, 5 bridge dead week, 12.01 bridge, 13 fence ud", fate.Dead, 3, 5},
		{"drifts out with the dead signal", "3 fence du, 9 km8, 12 fence ud dead", fate.Dead, 3, 12},
		{"next found dead below the entry", "3 fence du, 9 km8, 16 km1 dead", fate.Dead, 3, 16},
		{"one live hit after death", "3 fence du, 9 km8 dead, 16 km8 dead, 23 km8 once", fate.Dead, 3, 9},
		{"a weak fix far from a carcass", "3 fence du, 9 km38 dead, 16 km12 weak, 23 km38 dead", fate.Dead, 3, 9},
		{"a weak fix as the last word", "3 fence du, 9 km38 dead, 16 km12 weak", fate.Dead, 3, 9},
		{"seen alive after long silence", "3 fence du, 9 km8 dead, 70 km8 dead, 140 km8 noted", fate.Alive, 3, never},

		{"no signal, and lies still", "3 fence du mute, 9 km6 mute, 16 km8 mute, 23 km8.1 mute, 30 km8 mute, 37 km8 mute, 44 km8 mute", fate.Dead, 3, 37},
		{"no signal, and holds a week", "3 fence du mute, 16 km8 mute, 19 km8 mute, 23 km8 mute", fate.Alive, 3, never},
		{"no signal, holds and moves on", "3 fence du mute, 9 km8 mute, 16 km8 mute, 23 km8 mute, 30 km12 mute", fate.Alive, 3, never},
		{"no signal, passes a station twice", "3 fence du mute, 5 bridge mute, 35 bridge mute", fate.Alive, 3, never},
		{"no signal, lies by a station", "3 fence du mute, 5 bridge mute week, 13 bridge mute week, 21 bridge mute week", fate.Dead, 3, 21},
		{"lies still with a live signal", "3 fence du, 9 km8, 16 km8, 23 km8, 30 km8", fate.Alive, 3, never},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := fate.Judge(history(t, c.history))
			if r.Fate != c.fate || r.Mark != (c.fate == fate.Alive || c.fate == fate.Dead) || r.Reason == "" {
				t.Errorf("fate %s, mark %t (%s); want %s", r.Fate, r.Mark, r.Reason, c.fate)
			}
			check(t, "entered", r.Entered, c.entered)
			check(t, "first dead", r.FirstDead, c.firstDead)
		})
	}
}

func TestAreaAndBoundary(t *testing.T) {
	for text, want := range map[string]string{
		"3 fence du":                                      "",
		"3 fence du, 5 bridge du, 7 creek du":             "creek",
		"3 fence du, 5 bridge du, 7 creek du, 9 survey":   "creek",
		"3 fence du, 5 bridge du, 7 creek du, 9 creek ud": "lower",
		"3 fence du, 5 bridge du, 9 km4":                  "",
		"5 bridge du, 7 creek dead, 9 bridge ud dead":     "creek",
	} {
		if got := fate.Judge(history(t, text)).Area; got != want {
			t.Errorf("%s: area %q, want %q", text, got, want)
		}
	}
	check(t, "passing the boundary", fate.Judge(history(t, "7 falls dd, 9 falls du")).PassedBoundary, 9)
}

func TestCapturesAndRulings(t *testing.T) {
	const inside = "3 fence du, 9 km8, 16 km8"
	caught := func(outcome fate.Fate, day float64) []fate.Capture {
		return []fate.Capture{{Sample: "net", Time: on(day), Outcome: outcome}}
	}
	for _, c := range []struct {
		name, history string
		captures      []fate.Capture
		ruling        *fate.Ruling
		fate          fate.Fate
		// markUntil is the last day on which it is a mark for a sample.
		markUntil, residence float64
	}{
		{"released", inside, caught(fate.Alive, 12), nil, fate.Alive, 99, 0},
		{"removed", inside, caught(fate.Removed, 12), nil, fate.Removed, 12, 0},
		{"harvested before it entered", "1 estuary", caught(fate.Harvested, 2), nil, fate.Harvested, never, 0},
		{"a carcass", inside, caught(fate.Dead, 20), nil, fate.Dead, 99, 15},
		{"a carcass whose tag is carried about", inside, caught(fate.Dead, 13), nil, fate.Dead, 99, 8},
		{"a carcass of a fish never heard", "", caught(fate.Dead, 20), nil, fate.Dead, 99, 0},
		{"an undated recapture", "", []fate.Capture{{Outcome: fate.Alive}}, nil, fate.NotDetected, never, 0},
		{"ruled to have lost its tag", inside + " dead", nil, &fate.Ruling{Fate: fate.TagLost, Time: on(10)}, fate.TagLost, 10, 0},
		{"ruled dead", inside, nil, &fate.Ruling{Fate: fate.Dead, Time: on(11)}, fate.Dead, 99, 7},
		{"ruled alive", inside + " dead", nil, &fate.Ruling{Fate: fate.Alive}, fate.Alive, 99, 0},
		{"ruled outside", inside, nil, &fate.Ruling{Fate: fate.Outside}, fate.Outside, never, 0},
	} {
		h := history(t, c.history)
		h.Captures, h.Ruling = c.captures, c.ruling
		r := fate.Judge(h)
		if r.Fate != c.fate || r.MarkFor(on(c.markUntil)) != (c.markUntil != never) || r.MarkFor(on(c.markUntil+1)) != (c.markUntil == 99) {
			t.Errorf("%s: got %+v", c.name, r)
		}
		if math.IsNaN(r.ResidenceDays) != (c.residence == 0) || math.Abs(r.ResidenceDays-c.residence) > 1e-9 {
			t.Errorf("%s: residence %v, want %v", c.name, r.ResidenceDays, c.residence)
		}
	}
}

func TestDoubts(t *testing.T) {
	for text, doubtful := range map[string]bool{
		"3 fence du, 9 km8, 16 km8 dead, 23 km8 dead": false,
		"3 fence dd":                          false,
		"3 fence":                             true,
		"3 fence dd, 4 estuary":               false,
		"3 fence du, 5 bridge du, 9 fence ud": false,
		"4 km7, 9 km8":                        false,
		"3 fence, 5 bridge, 9 fence":          true,
		"3 fence du, 9 km8 dead, 12 fence ud": true,
		"3 fence du, 9 km8 dead once":         true,
	} {
		if r := fate.Judge(history(t, text)); (len(r.Doubts) > 0) != doubtful {
			t.Errorf("%s: doubts %q", text, r.Doubts)
		}
	}
}

func TestTimeline(t *testing.T) {
	h := history(t, "3 fence du, 9 km8 dead, 16 km15, 23 km15 dead")
	var got []string
	for _, e := range fate.Timeline(h, fate.Judge(h)) {
		got = append(got, string(e.Kind)+" "+strconv.FormatBool(e.Dead))
	}
	if want := []string{"released false", "visit false", "entered false", "fix false", "fix false", "fix true", "first_dead true"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
