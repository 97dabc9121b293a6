package export

import (
	"encoding/xml"
	"fmt"
	"io"
	"time"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
)

type kmlDocument struct {
	XMLName xml.Name    `xml:"http://www.opengis.net/kml/2.2 kml"`
	Name    string      `xml:"Document>name"`
	Styles  []kmlStyle  `xml:"Document>Style"`
	Folders []kmlFolder `xml:"Document>Folder"`
}

type kmlStyle struct {
	ID string `xml:"id,attr"`
	// Colour is opacity, blue, green and red.
	Colour string `xml:"IconStyle>color"`
	Icon   string `xml:"IconStyle>Icon>href"`
}

type kmlFolder struct {
	Name       string         `xml:"name"`
	Placemarks []kmlPlacemark `xml:"Placemark"`
}

type kmlPlacemark struct {
	Name        string    `xml:"name"`
	When        string    `xml:"TimeStamp>when"`
	Style       string    `xml:"styleUrl"`
	Data        []kmlData `xml:"ExtendedData>Data"`
	Coordinates string    `xml:"Point>coordinates"`
}

type kmlData struct {
	Name  string `xml:"name,attr"`
	Value string `xml:"value"`
}

// KML writes a folder for each survey, leaving out the fixes with no position. The fixes are in order of survey.
func KML(w io.Writer, name string, fixes []summary.Fix) error {
	// Google Earth has these white icons built in. Blue and vermilion suit colour-blind readers.
	const icons = "http://maps.google.com/mapfiles/kml/shapes/"
	doc := kmlDocument{Name: name, Styles: []kmlStyle{
		{"alive", "ffb27200", icons + "placemark_circle.png"},
		{"dead", "ff005ed5", icons + "placemark_square.png"},
	}}
	table := output.Tables(fixes)[0]
	for i, fix := range fixes {
		if !Placed(fix) {
			continue
		}
		mark := kmlPlacemark{
			Name: fix.Fish, When: fix.Time.Format(time.RFC3339), Style: "#" + fix.Status,
			Coordinates: fmt.Sprintf("%.7f,%.7f", fix.Longitude, fix.Latitude),
		}
		for j, cell := range table.Rows[i] {
			mark.Data = append(mark.Data, kmlData{table.Columns[j], cell.Text})
		}
		if n := len(doc.Folders); n == 0 || doc.Folders[n-1].Name != fix.Survey {
			doc.Folders = append(doc.Folders, kmlFolder{Name: fix.Survey})
		}
		folder := &doc.Folders[len(doc.Folders)-1]
		folder.Placemarks = append(folder.Placemarks, mark)
	}
	return writeXML(w, doc)
}
