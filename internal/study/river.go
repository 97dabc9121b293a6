package study

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/internal/text/charset"
)

// geoObject is any GeoJSON object. GIS programs export a river as each of them.
type geoObject struct {
	Type        string          `json:"type"`
	Features    []geoObject     `json:"features"`
	Geometries  []geoObject     `json:"geometries"`
	Geometry    *geoObject      `json:"geometry"`
	Coordinates json.RawMessage `json:"coordinates"`
}

func (l *loader) readRiver() {
	name, data := l.read(maxRiverBytes, riverFile)
	if name == "" {
		return
	}
	var root geoObject
	text, err := charset.Decode(data)
	if err == nil {
		err = json.Unmarshal([]byte(text), &root)
	}
	if syntax := (*json.SyntaxError)(nil); errors.As(err, &syntax) {
		l.problems.Addf(name, 1+strings.Count(text[:syntax.Offset], "\n"), "this is not whole GeoJSON (%v): export it again", err)
		return
	}
	if err != nil {
		l.problems.Addf(name, 0, "this is not GeoJSON: export the river's lines in that format")
		return
	}
	if l.River, err = root.appendLines(nil); err != nil {
		l.problems.Addf(name, 0, "%v", err)
	} else if len(l.River) == 0 {
		l.problems.Addf(name, 0, "no lines: export the river's centre lines, not its outline or points")
	}
}

func (g geoObject) appendLines(lines []orb.LineString) ([]orb.LineString, error) {
	// A Point takes a position's first two numbers, so heights and measures drop out.
	var own []orb.LineString
	var err error
	switch g.Type {
	case "LineString":
		own = []orb.LineString{nil}
		err = json.Unmarshal(g.Coordinates, &own[0])
	case "MultiLineString":
		err = json.Unmarshal(g.Coordinates, &own)
	}
	if err != nil {
		return nil, fmt.Errorf("a %s's coordinates are not lists of longitude and latitude", g.Type)
	}
	for _, line := range own {
		if i := slices.IndexFunc(line, func(p orb.Point) bool { return math.Abs(p.Lon()) > 180 || math.Abs(p.Lat()) > 90 }); i >= 0 {
			return nil, fmt.Errorf("position %s, %s is not a longitude and a latitude: export the river in WGS 84 (EPSG:4326)",
				decimal(line[i][0]), decimal(line[i][1]))
		}
		if len(line) > 1 {
			lines = append(lines, line)
		}
	}
	members := slices.Concat(g.Features, g.Geometries)
	if g.Geometry != nil {
		members = append(members, *g.Geometry)
	}
	for _, member := range members {
		if lines, err = member.appendLines(lines); err != nil {
			return nil, err
		}
	}
	return lines, nil
}
