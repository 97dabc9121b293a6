package tracks

import (
	"math"

	"github.com/redd-telemetry/redd/decode"
)

// Zone is where a place lies in relation to the study area.
type Zone uint8

// The zones.
const (
	Inside   Zone = iota
	Outside       // another river, or below the entry station
	Entry         // at the station that fish pass on their way in
	Boundary      // at the station that marks the upper end of the area
	Above         // beyond the boundary station
)

// String returns the zone's name in lower case.
func (z Zone) String() string {
	return [...]string{"inside", "outside", "entry", "boundary", "above"}[z]
}

// Side is one side of a station.
type Side uint8

// The sides.
const (
	NoSide Side = iota
	Downstream
	Upstream
)

// String returns "downstream", "upstream" or "".
func (s Side) String() string { return [...]string{"", "downstream", "upstream"}[s] }

// Location is a point on or near the river.
type Location struct {
	RiverKm, Latitude, Longitude float64
	Zone                         Zone
	// Marginal marks a fix too near the entry station to be sure of its side.
	Marginal bool
	// Area is the spawning area; it may be empty.
	Area string
}

// Nowhere returns a location inside the study area of which nothing else is known.
func Nowhere() Location {
	return Location{RiverKm: math.NaN(), Latitude: math.NaN(), Longitude: math.NaN()}
}

// HasPosition reports whether the latitude and longitude are known.
func (l Location) HasPosition() bool { return !math.IsNaN(l.Latitude) }

// Place is a station or a survey.
type Place struct {
	Name string
	// Location is a station's own. For a survey it is where a fish found with no position is taken to be.
	Location
	Survey bool
	// Aerial marks a survey by aircraft, which hears a tag from farther and places it less well.
	Aerial bool
	// Faces gives the side that each antenna covers, by name.
	Faces map[string]Side
}

// Move is the way from one location to another.
type Move struct {
	// Km is the distance; NaN if it is unknown.
	Km float64
	// UpstreamKm is the part of it against the current; NaN if the direction is unknown.
	UpstreamKm float64
}

// River places GPS positions and measures the way between locations.
type River interface {
	// Locate places a position heard on a survey, and reports whether it is near enough to the river to be a fish's.
	Locate(survey *Place, latitude, longitude float64) (l Location, near bool)
	Move(from, to Location) Move
}

// Unmapped is the River of a study with no map: it knows only the river km and positions that it is given.
type Unmapped struct{}

// Locate returns the survey's location with the position filled in.
func (Unmapped) Locate(survey *Place, latitude, longitude float64) (Location, bool) {
	l := survey.Location
	l.Latitude, l.Longitude = latitude, longitude
	return l, true
}

// Move goes by river km, or failing that by the straight line.
func (Unmapped) Move(from, to Location) Move {
	if rise := to.RiverKm - from.RiverKm; !math.IsNaN(rise) {
		return Move{Km: math.Abs(rise), UpstreamKm: max(rise, 0)}
	}
	return Move{Km: from.straightKm(to), UpstreamKm: math.NaN()}
}

// straightKm treats the ground as flat, which is true enough over a river's length.
func straightKm(lat1, lon1, lat2, lon2 float64) float64 {
	const kmPerDegree = 111.2
	east := math.Remainder(lon2-lon1, 360) * math.Cos((lat1+lat2)/2*math.Pi/180)
	return kmPerDegree * math.Hypot(lat2-lat1, east)
}

func (l Location) straightKm(to Location) float64 {
	return straightKm(l.Latitude, l.Longitude, to.Latitude, to.Longitude)
}

func positionsKm(a, b decode.Position) float64 {
	lat1, lon1 := a.Degrees()
	lat2, lon2 := b.Degrees()
	return straightKm(lat1, lon1, lat2, lon2)
}

// usable is false for what a GPS logs before it has a fix: zeros, or a value a minute of arc from them.
func usable(p decode.Position) bool {
	const nearZero = 0.1
	lat, lon := p.Degrees()
	lat, lon = math.Abs(lat), math.Abs(lon)
	return lat != 0 && lon != 0 && max(lat, lon) > nearZero && lat <= 90 && lon <= 180
}
