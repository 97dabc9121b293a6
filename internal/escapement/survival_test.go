package escapement_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/escapement"
)

// forked is a river whose mouth leads to a dam, and then to an east and a west fork with two stations each.
const forked = `name = "t"
timezone = "UTC"
[[station]]
name = "mouth"
role = "entry"
river_km = 1
[[station]]
name = "dam"
river_km = 10
[[station]]
name = "east"
river_km = 20
below = "dam"
area = "east"
[[station]]
name = "east top"
river_km = 30
below = "east"
area = "east"
[[station]]
name = "west"
river_km = 21
below = "dam"
area = "west"
[[station]]
name = "west top"
river_km = 31
below = "west"
area = "west"
`

// swimmers writes a study fish by fish.
type swimmers struct {
	folder
	fish int
}

func newSwimmers(config string) *swimmers {
	return &swimmers{folder: folder{"study.toml": config, "tags.csv": "fish,frequency,code,released,sex\n", "sightings.csv": "time,frequency,code,station,status\n"}}
}

func september(day int) time.Time { return time.Date(2024, 9, day, 12, 0, 0, 0, time.UTC) }

// add releases fish on a day of September. Each step is a day later: the station that heard them, "†" before it for a
// dead signal, or "" for none.
func (s *swimmers) add(count, released int, sex string, steps ...string) *swimmers {
	for range count {
		s.fish++
		tag := fmt.Sprintf("%.2f,%d", 149+float64(s.fish/100)/10, 1+s.fish%100)
		s.folder["tags.csv"] += fmt.Sprintf("F%d,%s,%s,%s\n", s.fish, tag, september(released).Format(time.RFC3339), sex)
		for i, step := range steps {
			station, dead := strings.CutPrefix(step, "†")
			if step != "" {
				s.folder["sightings.csv"] += fmt.Sprintf("%s,%s,%s,%s\n", september(released+i+1).Format(time.RFC3339), tag, station, map[bool]string{true: "dead", false: "alive"}[dead])
			}
		}
	}
	return s
}

func reachTo(t *testing.T, r *escapement.ReachesResult, group, station string) escapement.ReachSurvival {
	t.Helper()
	at := slices.IndexFunc(r.Reaches, func(row escapement.ReachSurvival) bool { return row.Group == group && row.Station == station })
	if at < 0 {
		t.Fatalf("there is no reach to %s for %s in %+v", station, group, r.Reaches)
	}
	return r.Reaches[at]
}

func TestReachesFollowTheRiversBranches(t *testing.T) {
	// Of 100 fish 80 get to the dam, which hears three in four. Then half go east, and a quarter west.
	s := newSwimmers(forked).add(20, 1, "M", "mouth").
		add(15, 1, "M", "mouth", "dam").add(5, 1, "M", "mouth").
		add(29, 1, "F", "mouth", "dam", "east", "east top").add(10, 1, "F", "mouth", "", "east", "east top").
		add(1, 1, "F", "mouth", "dam", "west", "dam", "east", "east top").
		add(15, 1, "M", "mouth", "dam", "west", "west top").add(5, 1, "M", "mouth", "", "west", "west top")
	r := must(s.evidence(t).Reaches(escapement.ReachesOptions{Grouping: escapement.Grouping{Group: "sex"}}))
	near(t, "survival to the dam", reachTo(t, r, "all", "dam").Survival, 0.8)
	near(t, "its detection", reachTo(t, r, "all", "dam").Detection, 0.75)
	near(t, "the share that went east", reachTo(t, r, "all", "east").Survival, 0.5)
	near(t, "cumulative survival to the west", reachTo(t, r, "all", "west").Cumulative, 0.2)
	near(t, "the females' survival to the dam", reachTo(t, r, "F", "dam").Survival, 1)
	if r.Quantity != "survival from release to dam" || len(r.Warnings) > 0 {
		t.Errorf("the headline is %q, with warnings %v", r.Quantity, r.Warnings)
	}
}

func TestSurveysShowTheFishThatAStationMissed(t *testing.T) {
	s := newSwimmers(forked).add(20, 1, "", "mouth", "dam").add(20, 1, "", "mouth")
	s.folder["surveys.csv"] = "survey,start,end\nwalk,2024-09-20,2024-09-20\n"
	s.folder["sightings.csv"] = strings.NewReplacer("status\n", "status,survey,river_km\n").Replace(s.folder["sightings.csv"])
	for fish := 11; fish <= 25; fish++ {
		s.folder["sightings.csv"] += fmt.Sprintf("2024-09-20,149.00,%d,,alive,walk,15\n", fish+1)
	}
	dam := reachTo(t, must(s.evidence(t).Reaches(escapement.ReachesOptions{})), "all", "dam")
	near(t, "the dam's detection", dam.Detection, 10.0/15)
	near(t, "survival to it", dam.Survival, 30.0/40)
}

// smolts go down past three stations.
const smolts = "name = \"t\"\ntimezone = \"UTC\"\ndirection = \"downstream\"\n" +
	"[[station]]\nname = \"upper\"\nriver_km = 30\n[[station]]\nname = \"dam\"\nriver_km = 20\n[[station]]\nname = \"sea\"\nriver_km = 1\n"

func TestADriftingCarcassDidNotSurvive(t *testing.T) {
	s := newSwimmers(smolts).add(30, 1, "", "upper", "dam", "sea").add(10, 1, "", "upper", "†dam", "†sea")
	near(t, "survival to the dam", reachTo(t, must(s.evidence(t).Reaches(escapement.ReachesOptions{})), "all", "dam").Survival, 0.75)
}

func TestFishThatCouldNotHaveBeenHeardAreNotDead(t *testing.T) {
	s := newSwimmers(smolts).add(30, 1, "", "upper", "dam", "sea").add(10, 1, "", "upper").add(40, 9, "", "upper", "dam", "sea")
	underWay := analyse(t, s.write(t), september(10).Add(time.Hour), nil)
	near(t, "survival while half are on their way", reachTo(t, must(underWay.Reaches(escapement.ReachesOptions{})), "all", "dam").Survival, 0.75)

	s = newSwimmers(smolts).add(30, 1, "", "upper", "dam", "sea").add(10, 1, "", "upper").add(40, 9, "short", "upper")
	s.folder["tags.csv"] = strings.NewReplacer(",sex", ",tag_life_days", ",short", ",1.5").Replace(s.folder["tags.csv"])
	near(t, "survival where half the tags ran down", reachTo(t, must(s.evidence(t).Reaches(escapement.ReachesOptions{})), "all", "dam").Survival, 0.75)
}

func TestSurvivalCensorsFishThatWereLostTrackOf(t *testing.T) {
	// Ten are lost on day 2. Of the other 20, five are alive on day 2 and dead on day 4.
	s := newSwimmers(forked).add(10, 1, "", "mouth", "dam").add(5, 1, "", "mouth", "dam", "", "†dam", "†dam").add(15, 1, "", "mouth", "dam", "", "", "", "dam")
	r := must(s.evidence(t).Survival(escapement.SurvivalOptions{CurveOptions: escapement.CurveOptions{Days: []float64{2, 5}}}))
	near(t, "survival to day 2", r.Curve[0].Survival, 1)
	near(t, "survival to day 5", r.Estimate, 0.75)
	if r.Censored != 25 {
		t.Errorf("%d were censored, want 25", r.Censored)
	}
}

func TestPassageHasCompetingEnds(t *testing.T) {
	s := newSwimmers(forked).
		add(8, 1, "", "mouth", "dam", "east").
		add(2, 1, "", "mouth", "dam", "mouth", "dam", "", "east").
		add(2, 1, "", "mouth", "dam", "", "", "east top").
		add(5, 1, "", "mouth", "dam", "", "mouth").
		add(3, 1, "", "mouth", "dam", "west").
		add(9, 1, "", "mouth")
	e := s.evidence(t)
	r := must(e.Passage(escapement.PassageOptions{From: "dam", To: "east", CurveOptions: escapement.CurveOptions{Days: []float64{4}}}))
	if r.Fish != 20 || len(r.Ends) != 3 {
		t.Fatalf("got %+v, want 20 fish with three ends", r)
	}
	for _, end := range r.Ends {
		near(t, "the share that ended as "+end.Event, end.Share, map[string]float64{"passed": 0.6, "fell_back": 0.25, "other_route": 0.15}[end.Event])
	}
	if half, most := r.Times[1], r.Times[2]; half.Day > 3 || !math.IsNaN(most.Day) {
		t.Errorf("got %+v; half had passed by day 3, and three quarters never did", r.Times)
	}
	// The nine that fell silent below the dam never passed it.
	near(t, "the share that reached the dam", must(e.Passage(escapement.PassageOptions{To: "dam"})).Estimate, 20.0/29)
	says(t, fails(e.Passage(escapement.PassageOptions{From: "east", To: "west"})), "west does not lie onward of east")
	says(t, fails(e.Passage(escapement.PassageOptions{To: "weir"})), "none of the stations")
}
