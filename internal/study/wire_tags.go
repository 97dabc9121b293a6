package study

import (
	"time"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// WireTagCode is a row of cwt_codes.csv: a hatchery's release under one coded-wire-tag code.
type WireTagCode struct {
	Code string
	// Stratum and Decoded, the heads read as this code, serve an input folder. A study takes them from its captures.
	Stratum string
	Decoded int
	// Tagged and Untagged are the fish released with and without the tag; 0 where the release is unknown.
	Tagged, Untagged int
	Line             int
}

// WireTagFormat is that of cwt_codes.csv.
var WireTagFormat = Format[WireTagCode]{Name: "cwt_codes", parse: parseWireTags, Columns: []sheet.Column{
	required(column("tag_code", "code cwt")), column("decoded", ""), column("stratum", "sex group"),
	column("tagged", "releasedtagged"), column("untagged", "releaseduntagged"),
}}

func parseWireTags(t *sheet.Table, _ *time.Location) []WireTagCode {
	var codes []WireTagCode
	for _, row := range t.Rows {
		if (row.Text("tagged") == "") != (row.Text("untagged") == "") {
			row.Problemf("give both tagged and untagged, or neither")
		}
		codes = append(codes, WireTagCode{
			Code: row.Text("tag_code"), Stratum: row.Text("stratum"), Decoded: row.Count("decoded"),
			Tagged: row.Count("tagged"), Untagged: row.Count("untagged"), Line: row.Line,
		})
	}
	return codes
}
