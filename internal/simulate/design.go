package simulate

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/study"
)

// Design is a kind of study.
type Design string

// The designs.
const (
	Salmon    Design = "salmon"    // radios at the mouth are the marks for samples on the spawning grounds
	Wheel     Design = "wheel"     // plain tags on thousands at one fish wheel, radios on a few, and a second wheel upstream
	Smolts    Design = "smolts"    // young fish go down to the sea, and some die in each reach
	Residents Design = "residents" // fish live in the river
)

// blueprint is what sets a design apart.
type blueprint struct {
	design Design
	// direction and sample are as in study.toml; either may be empty.
	direction, sample string
	starts            time.Month
	// stations names the sites used, all as inside ones. Without it every site is used, in its own role.
	stations []string
	allows   Mishaps
	// live makes the fish, their tags and paths, and the catches.
	live func(*season)
}

func blueprints() []blueprint {
	return []blueprint{
		{design: Salmon, sample: SpawningSample, starts: time.August, allows: Messy, live: (*season).liveSalmon},
		{design: Wheel, sample: CanyonSample, starts: time.August, allows: gearMishaps | BraidedMouth, live: (*season).liveWheel},
		{
			design: Smolts, direction: "downstream", starts: time.May, allows: gearMishaps, live: (*season).liveSmolts,
			stations: []string{"estuary", "fence", "canyon", "alder", "upper"},
		},
		{
			design: Residents, direction: "resident", sample: NettingSample, starts: time.June, allows: gearMishaps, live: (*season).liveResidents,
			stations: []string{"fence", "canyon", "alder", "birch", "cedar", "upper"},
		},
	}
}

// blueprint returns that of the options' design, if it allows their mishaps.
func (o Options) blueprint() (blueprint, error) {
	for _, b := range blueprints() {
		if b.design != cmp.Or(o.Design, Salmon) {
			continue
		}
		if unfit := o.Mishaps &^ b.allows; unfit != 0 && o.Mishaps != Messy {
			return b, fmt.Errorf("a season of the design %s cannot have %s: it can have %s", b.design, unfit, b.allows)
		}
		return b, nil
	}
	return blueprint{}, fmt.Errorf("no design is called %q: give salmon, wheel, smolts or residents", o.Design)
}

// chooseSites lists the season's stations.
func (s *season) chooseSites() []site {
	var chosen []site
	for _, at := range sites {
		if s.stations != nil {
			at.role = study.Inside
		}
		if s.stations == nil || slices.Contains(s.stations, at.name) {
			chosen = append(chosen, at)
		}
	}
	if s.Mishaps.Has(BraidedMouth) {
		chosen = append(chosen, sloughSite)
	}
	return chosen
}

func (s *season) liveSalmon() {
	s.hatch(runPerTag)
	s.tag()
	s.swim()
	s.upsetLives()
	s.reuseTags()
	s.reuseHandedInTags()
	s.seine()
	s.walkSpawningGrounds()
	s.reportHarvest()
	s.deal(Kelts|Flood, s.gatherCarcasses)
}
