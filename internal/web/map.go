package web

import (
	"net/http"

	"github.com/redd-telemetry/redd/internal/web/figure"
)

type mapPage struct {
	Atlas   *figure.Atlas
	Passage *figure.Chart
}

func (s *server) seasonMap(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "map")
	if err != nil {
		return err
	}
	f.Title, f.Page = "Map", mapPage{figure.SeasonAtlas(at.snap.Season, fishPath), figure.Ways(at.snap.Season, fishPath)}
	return at.show(w, r, "map", f)
}
