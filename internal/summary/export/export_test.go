package export

import (
	"bytes"
	"encoding/xml"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/geojson"

	"github.com/redd-telemetry/redd/internal/summary"
)

const awkward = `<b>"A&1"</b>`

func fixes() []summary.Fix {
	at := time.Date(2024, time.September, 1, 10, 0, 0, 0, time.UTC)
	return []summary.Fix{
		{Survey: "one", Fish: awkward, Time: at, Latitude: 52.5, Longitude: -127.25, RiverKm: math.NaN(), Status: "alive", Hits: 4},
		{Survey: "one", Fish: "B", Time: at, Latitude: math.NaN(), Longitude: math.NaN(), Status: "alive"},
		{Survey: "two", Fish: "B", Time: at, Latitude: 52.6, Longitude: -127, Status: "dead"},
	}
}

func TestGeoJSON(t *testing.T) {
	var text bytes.Buffer
	if err := GeoJSON(&text, fixes()); err != nil {
		t.Fatal(err)
	}
	read, err := geojson.UnmarshalFeatureCollection(text.Bytes())
	if err != nil || len(read.Features) != 3 {
		t.Fatalf("%v in %s", err, &text)
	}
	first := read.Features[0]
	if first.Point() != (orb.Point{-127.25, 52.5}) || first.Properties["fish"] != awkward || first.Properties["river_km"] != nil || read.Features[1].Geometry != nil {
		t.Errorf("wrote %s", &text)
	}
}

func TestKML(t *testing.T) {
	var text bytes.Buffer
	if err := KML(&text, "study", fixes()); err != nil {
		t.Fatal(err)
	}
	var read kmlDocument
	if err := xml.Unmarshal(text.Bytes(), &read); err != nil || len(read.Folders) != 2 || len(read.Folders[0].Placemarks) != 1 {
		t.Fatalf("%v in %s", err, &text)
	}
	first := read.Folders[0].Placemarks[0]
	if first.Name != awkward || first.Coordinates != "-127.2500000,52.5000000" || !slices.Contains(first.Data, kmlData{"hits", "4"}) ||
		read.Folders[1].Placemarks[0].Style != "#dead" {
		t.Errorf("wrote %s", &text)
	}
}
