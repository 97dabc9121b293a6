package export

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/internal/season/river"
	"github.com/redd-telemetry/redd/tracks"
)

// actelLayout is the river as actel's arrays, one for each station. It has only the stations with a receiver, as actel demands.
type actelLayout struct {
	river *river.River
	// stations are in the order that the fish meet them.
	stations []actelStation
	releases []actelPlace
}

type actelStation struct {
	*tracks.Place
	name, array string
}

// actelPlace is a row of spatial.csv. A release site's Array is the first that its fish are expected at.
type actelPlace struct {
	Name      string  `json:"Station.name"`
	Latitude  float64 `json:"Latitude"`
	Longitude float64 `json:"Longitude"`
	Array     string  `json:"Array"`
	Section   string  `json:"Section"`
	Type      string  `json:"Type"`
	RiverKm   float64 `json:"River.km"`
}

var (
	// actel uses names in file names and patterns, and R reads some as numbers or truth values.
	unsafeInName  = regexp.MustCompile(`[^\pL\d_]+`)
	notReadAsText = regexp.MustCompile(`^[\d_]|^(?i:na|nan|inf|t|f|true|false)?$|^Release_`)
)

func newActelLayout(r *river.River, receivers []actelReceiver) actelLayout {
	l := actelLayout{river: r}
	digits := len(strconv.Itoa(len(r.Stations)))
	for _, place := range r.InOrder() {
		if !slices.ContainsFunc(receivers, func(r actelReceiver) bool { return r.station == place.Name }) {
			continue
		}
		name := unsafeInName.ReplaceAllString(place.Name, "_")
		if notReadAsText.MatchString(name) {
			name = "S_" + name
		}
		for slices.ContainsFunc(l.stations, func(s actelStation) bool { return s.name == name }) {
			name += "_"
		}
		l.stations = append(l.stations, actelStation{place, name, fmt.Sprintf("A%0*d", digits, len(l.stations)+1)})
	}
	return l
}

// find returns nil for a station with no receiver.
func (l *actelLayout) find(station string) *actelStation {
	if i := slices.IndexFunc(l.stations, func(s actelStation) bool { return s.Name == station }); i >= 0 {
		return &l.stations[i]
	}
	return nil
}

// above returns the next arrays upstream of a station, passing over the stations that have no receiver.
func (l *actelLayout) above(station *tracks.Place) (arrays []string) {
	for _, next := range l.river.Next(station, tracks.Upstream) {
		if found := l.find(next.Name); found != nil {
			arrays = append(arrays, found.array)
		} else {
			arrays = append(arrays, l.above(next)...)
		}
	}
	return arrays
}

// releaseSite names a release by the first array that it is not already past, and lists that site.
func (l *actelLayout) releaseSite(at tracks.Location) string {
	i := slices.IndexFunc(l.stations, func(s actelStation) bool { return l.river.SideOf(s.Place, at, 0) != l.river.Onward() })
	if i < 0 {
		i = len(l.stations) - 1
	}
	nan := math.NaN()
	site := actelPlace{Name: "Release_" + l.stations[i].array, Array: l.stations[i].array, Type: "Release", Latitude: nan, Longitude: nan, RiverKm: nan}
	if !slices.ContainsFunc(l.releases, func(p actelPlace) bool { return p.Name == site.Name }) {
		l.releases = append(l.releases, site)
	}
	return site.Name
}

func (l *actelLayout) spatial() (rows []actelPlace) {
	for _, s := range l.stations {
		rows = append(rows, actelPlace{s.name, s.Latitude, s.Longitude, s.array, "River", "Hydrophone", s.RiverKm})
	}
	return append(rows, l.releases...)
}

// writeConnections writes spatial.txt. "A -- B" says that the fish meet A first, and "A -- B -- A" that the two lie side by side.
func (l *actelLayout) writeConnections(w io.Writer) error {
	var lines, lowest []string
	sideBySide := func(arrays []string) {
		for i, array := range arrays {
			for _, other := range arrays[:i] {
				lines = append(lines, other+" -- "+array+" -- "+other)
			}
		}
	}
	for _, s := range l.stations {
		lowest = append(lowest, s.array)
	}
	for _, s := range l.stations {
		above := slices.Compact(slices.Sorted(slices.Values(l.above(s.Place))))
		for _, array := range above {
			if l.river.Onward() == tracks.Upstream {
				lines = append(lines, s.array+" -- "+array)
			} else {
				lines = append(lines, array+" -- "+s.array)
			}
		}
		sideBySide(above)
		lowest = slices.DeleteFunc(lowest, func(array string) bool { return slices.Contains(above, array) })
	}
	if sideBySide(lowest); len(lines) == 0 {
		lines = []string{lowest[0] + " -- " + lowest[0]}
	}
	slices.Sort(lines)
	_, err := io.WriteString(w, strings.Join(slices.Compact(lines), "\n")+"\n")
	return err
}
