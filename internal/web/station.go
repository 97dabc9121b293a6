package web

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

const passagesAPage = 100

func stationPath(name string) string { return "/stations/detail?name=" + url.QueryEscape(name) }

// stationPage is one station's part of the stations' result, with one page of its passages.
type stationPage struct {
	summary.Stations
	Name   string
	Chart  *figure.Chart
	Paging paging
}

func (s *server) station(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "stations")
	if err != nil {
		return err
	}
	name := r.URL.Query().Get("name")
	if at.snap.River.Station(name) == nil {
		return refuse(http.StatusNotFound, "no station is named %q", name)
	}
	all := ask(at, question.Stations{})
	own := summary.Stations{
		Stations: slices.DeleteFunc(all.Stations, func(s summary.Station) bool { return s.Name != name }),
		Travel:   slices.DeleteFunc(all.Travel, func(t summary.Travel) bool { return t.From != name && t.To != name }),
		Passages: slices.DeleteFunc(all.Passages, func(p summary.Passage) bool { return p.Station != name }),
	}
	page := stationPage{own, name, figure.Passage(at.snap.Study.Zone, own, fishPath), newPaging(r, len(own.Passages), passagesAPage)}
	page.Passages = own.Passages[page.Paging.From:page.Paging.To]
	f.Title, f.Page = "Station "+name, page
	return at.show(w, r, "station", f)
}
