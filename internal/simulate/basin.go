package simulate

import (
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/internal/simulate/logbook"
	"github.com/redd-telemetry/redd/internal/study"
)

// The branches of the made-up river. Fish are tagged at its mouth.
const (
	mainStem = iota
	alderCreek
	birchCreek
	cedarCreek
	neighbourRiver // shares the bay, and is no part of the study
)

// River km of the main stem's landmarks.
const (
	estuaryKm = 2.5
	fenceKm   = 6.0
	// Fish hold in the pools between these two, where they are seined.
	lowPoolKm, highPoolKm = 8.5, 12.5
	canyonKm              = 14.0
	fallsKm               = 40.0
)

// site is a fixed station.
type site struct {
	name     string
	role     study.Role
	area     string
	branch   int
	km       float64
	antennas int
	dialect  logbook.Dialect
}

var sites = []site{
	{"estuary", study.Outside, "", mainStem, estuaryKm, 1, logbook.Orion},
	{"fence", study.Entry, "", mainStem, fenceKm, 2, logbook.SRX800},
	{"canyon", study.Inside, "", mainStem, canyonKm, 2, logbook.SRX1200},
	{"alder", study.Inside, "alder", alderCreek, 20, 2, logbook.SRX800},
	{"birch", study.Inside, "birch", birchCreek, 24, 2, logbook.SRX800},
	{"cedar", study.Inside, "cedar", cedarCreek, 28, 2, logbook.SRX1200},
	{"upper", study.Inside, "upper", mainStem, 30, 2, logbook.Orion},
	{"falls", study.Boundary, "upper", mainStem, fallsKm, 2, logbook.SRX800},
	{"neighbour", study.Outside, "", neighbourRiver, 10, 1, logbook.SRX800},
}

// The slough of a braided mouth leaves the main stem and joins it again, with an island between.
const sloughLowKm, sloughHighKm, islandKm = 4.8, 7.2, 0.36

var sloughSite = site{"slough", study.Entry, "", mainStem, fenceKm + 0.1, 2, logbook.SRX800}

func (s *season) site(name string) *site {
	return &s.sites[slices.IndexFunc(s.sites, func(at site) bool { return at.name == name })]
}

// xy is a position in km east and north of the mouth.
type xy struct{ x, y float64 }

func (a xy) kmTo(b xy) float64 { return math.Sqrt((a.x-b.x)*(a.x-b.x) + (a.y-b.y)*(a.y-b.y)) }

const (
	mouthLatitude, mouthLongitude = 52.0, -127.0
	kmPerDegree                   = 111.195
	vertexKm                      = 0.1
)

func (a xy) degrees() orb.Point {
	latitude := mouthLatitude + a.y/kmPerDegree
	return orb.Point{mouthLongitude + a.x/kmPerDegree/math.Cos(latitude*math.Pi/180), latitude}
}

// branch is the way from the mouth to one source. Below forkKm it is the main stem.
type branch struct {
	forkKm, topKm float64
	// points are vertexKm apart, from the mouth.
	points []xy
}

func newBasin() []branch {
	plans := []struct{ forkKm, topKm, heading float64 }{
		mainStem:       {0, 46, 0},
		alderCreek:     {18, 27, 1.4},
		birchCreek:     {22, 31, -1.4},
		cedarCreek:     {26, 35, 1.3},
		neighbourRiver: {0, 16, 1.9},
	}
	const meanderKm, meanderRadians = 5.0, 0.5
	basin := make([]branch, len(plans))
	for i, plan := range plans {
		points := []xy{{}}
		if fork := int(math.Round(plan.forkKm / vertexKm)); fork > 0 {
			points = append([]xy(nil), basin[mainStem].points[:fork+1]...)
		}
		for len(points) <= int(math.Round(plan.topKm/vertexKm)) {
			last := points[len(points)-1]
			heading := plan.heading + meanderRadians*math.Sin(2*math.Pi*float64(len(points))*vertexKm/meanderKm)
			points = append(points, xy{last.x + vertexKm*math.Cos(heading), last.y + vertexKm*math.Sin(heading)})
		}
		basin[i] = branch{plan.forkKm, plan.topKm, points}
	}
	return basin
}

func (b *branch) at(km float64) xy {
	steps := max(km, 0) / vertexKm
	i := min(int(steps), len(b.points)-2)
	p, q, share := b.points[i], b.points[i+1], steps-float64(i)
	return xy{p.x + share*(q.x-p.x), p.y + share*(q.y-p.y)}
}

// line draws the branch above its fork. Like many a drawn river, a creek stops short of its confluence.
func (b *branch) line() orb.LineString {
	first := 0
	if b.forkKm > 0 {
		first = int(math.Round(b.forkKm/vertexKm)) + 1
	}
	var line orb.LineString
	for _, p := range b.points[first:] {
		line = append(line, orb.Round(p.degrees(), 1e6).(orb.Point))
	}
	return line
}

// position is where a river km lies on a branch, by the main channel or by the slough.
func (s *season) position(branch int, km float64, inSlough bool) xy {
	at := s.basin[branch].at(km)
	if inSlough && sloughLowKm < km && km < sloughHighKm {
		at.y += islandKm * math.Sin(math.Pi*(km-sloughLowKm)/(sloughHighKm-sloughLowKm))
	}
	return at
}

func (s *season) positionOfSite(at *site) xy { return s.position(at.branch, at.km, *at == sloughSite) }

// sloughLine draws the side channel.
func (s *season) sloughLine() orb.LineString {
	var line orb.LineString
	for i := range int(math.Round((sloughHighKm-sloughLowKm)/vertexKm)) + 1 {
		line = append(line, orb.Round(s.position(mainStem, sloughLowKm+float64(i)*vertexKm, true).degrees(), 1e6).(orb.Point))
	}
	return line
}

// passes reports whether a fish's way leads past the site.
func (s *season) passes(f *tagged, at site) bool {
	if at.role == study.Entry && f.inSlough != (at == sloughSite) {
		return false
	}
	return at.branch == f.branch || at.branch == mainStem && at.km < s.basin[f.branch].forkKm
}
