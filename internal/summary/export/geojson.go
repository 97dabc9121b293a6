// Package export writes a season in other programs' formats: maps, waypoints, and the tables that actel and Movebank import.
package export

import (
	"encoding/json"
	"io"
	"math"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
)

type feature struct {
	Type       string            `json:"type"`
	Geometry   *geojson.Geometry `json:"geometry"`
	Properties json.RawMessage   `json:"properties"`
}

// Placed reports whether a fix can be drawn on a map.
func Placed(fix summary.Fix) bool { return !math.IsNaN(fix.Latitude) && !math.IsNaN(fix.Longitude) }

// GeoJSON writes a feature for each fix. One with no position has a null geometry.
func GeoJSON(w io.Writer, fixes []summary.Fix) error {
	features := make([]feature, len(fixes))
	for i, fix := range fixes {
		features[i] = feature{Type: "Feature", Properties: output.AppendJSON(nil, fix)}
		if Placed(fix) {
			features[i].Geometry = geojson.NewGeometry(orb.Point{fix.Longitude, fix.Latitude})
		}
	}
	return json.NewEncoder(w).Encode(struct {
		Type     string    `json:"type"`
		Features []feature `json:"features"`
	}{"FeatureCollection", features})
}
