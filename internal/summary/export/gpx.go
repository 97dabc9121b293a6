package export

import (
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/summary"
)

type gpxDocument struct {
	XMLName   xml.Name      `xml:"http://www.topografix.com/GPX/1/1 gpx"`
	Version   string        `xml:"version,attr"`
	Creator   string        `xml:"creator,attr"`
	Name      string        `xml:"metadata>name"`
	Waypoints []gpxWaypoint `xml:"wpt"`
}

// gpxWaypoint has its elements in the order that the GPX 1.1 schema demands.
type gpxWaypoint struct {
	Latitude  string `xml:"lat,attr"`
	Longitude string `xml:"lon,attr"`
	Time      string `xml:"time,omitempty"`
	Name      string `xml:"name"`
	// Handhelds show the comment, and desktop programs the description.
	Comment     string `xml:"cmt"`
	Description string `xml:"desc"`
}

// GPX writes a waypoint where each fish was last heard, leaving out those with no position.
// It is named by frequency and code, which is what the crew dials.
func GPX(w io.Writer, name string, fish []summary.Wanted) error {
	doc := gpxDocument{Version: "1.1", Creator: "redd", Name: name}
	for _, f := range fish {
		if math.IsNaN(f.Latitude) {
			continue
		}
		point := gpxWaypoint{Latitude: fmt.Sprintf("%.6f", f.Latitude), Longitude: fmt.Sprintf("%.6f", f.Longitude), Name: fmt.Sprintf("%s/%d", f.Frequency, f.Code)}
		words := []string{f.Fish, f.Where}
		if !f.LastHeard.IsZero() {
			point.Time, words = f.LastHeard.UTC().Format(time.RFC3339), append(words, f.LastHeard.Format(time.DateOnly))
		}
		if f.Reach != "" {
			words = append(words, "probably "+f.Reach)
		}
		point.Comment = strings.Join(words, "; ")
		point.Description = point.Comment
		doc.Waypoints = append(doc.Waypoints, point)
	}
	return writeXML(w, doc)
}

func writeXML[T any](w io.Writer, doc T) error {
	text, err := xml.MarshalIndent(doc, "", " ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}
