package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// farDegrees is wider than any river's basin is from its middle, so a site beyond it has a wrong sign or swapped columns.
const farDegrees = 30

// statedSite is a position and where the study gives it.
type statedSite struct {
	orb.Point
	file string
	line int
}

// site parses a position, and keeps it for checkSites.
func (l *loader) site(file string, line int, latitude, longitude string) *orb.Point {
	site, err := parseSite(latitude, longitude)
	if err != nil {
		l.problems.Addf(file, line, "%v", err)
	} else if site != nil {
		l.sites = append(l.sites, statedSite{*site, file, line})
	}
	return site
}

// checkSites warns of the first position in each file that is far from the river or, without one, from most others.
func (l *loader) checkSites() {
	if len(l.sites) == 0 {
		return
	}
	byLongitude := slices.SortedFunc(slices.Values(l.sites), func(a, b statedSite) int { return cmp.Compare(a.Lon(), b.Lon()) })
	middle := byLongitude[(len(byLongitude)-1)/2].Point
	if len(l.River) > 0 {
		middle = l.River[0][0]
	}
	warned := map[string]bool{}
	for _, site := range l.sites {
		far := math.Abs(site.Lat()-middle.Lat()) > farDegrees || math.Abs(math.Remainder(site.Lon()-middle.Lon(), 360)) > farDegrees
		if far && !warned[site.file] {
			warned[site.file] = true
			l.warn(finding.New(farPosition, "position %.4f, %.4f is far from the study's others, such as %.4f, %.4f",
				site.Lat(), site.Lon(), middle.Lat(), middle.Lon()).At(site.file, site.line).
				Mend("west and south are negative", ""))
		}
	}
}

// parseSite returns nil for no position, or for the 0, 0 of a GPS without a fix.
func parseSite(latitude, longitude string) (*orb.Point, error) {
	if latitude == "" && longitude == "" {
		return nil, nil
	}
	if latitude == "" || longitude == "" {
		return nil, errors.New("latitude and longitude go together: give both or neither")
	}
	north, ok := parseDegrees(latitude, "N", "S")
	if !ok || math.Abs(north) > 90 {
		return nil, fmt.Errorf("latitude %s is not in degrees from -90 to 90", sheet.Quote(latitude))
	}
	east, ok := parseDegrees(longitude, "E", "W")
	if !ok || math.Abs(east) > 180 {
		return nil, fmt.Errorf("longitude %s is not in degrees from -180 to 180", sheet.Quote(longitude))
	}
	if north == 0 && east == 0 {
		return nil, nil
	}
	return &orb.Point{east, north}, nil
}

// parseDegrees reads -127.085, 127.085 W or W 127° 05.1'. No angle has thousands, so a comma is decimal.
func parseDegrees(text, positive, negative string) (degrees float64, ok bool) {
	text = strings.NewReplacer(",", ".", "−", "-", "–", "-").Replace(strings.ToUpper(text))
	sign := 1.0
	if strings.HasPrefix(text, "-") || strings.HasPrefix(text, negative) || strings.HasSuffix(text, negative) {
		sign = -1
	}
	// A minus sign beside N or E is a contradiction, and is left in to fail.
	if !strings.Contains(text, positive) {
		text = strings.TrimPrefix(text, "-")
	}
	parts := strings.FieldsFunc(strings.Trim(text, positive+negative+" "), func(r rune) bool { return strings.ContainsRune(" \u00a0°º'′’\"″”", r) })
	for i, part := range parts {
		value, err := sheet.ParseNumber(part, '.')
		if err != nil || strings.HasPrefix(part, "-") || i > 0 && (value >= 60 || strings.Contains(parts[i-1], ".")) {
			return 0, false
		}
		degrees += value / math.Pow(60, float64(i))
	}
	return sign * degrees, len(parts) >= 1 && len(parts) <= 3
}
