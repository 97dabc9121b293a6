package web

import (
	"math"
	"net/http"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

type tripPage struct {
	// Dead says that tags known to lie in the river are listed too.
	Dead                    bool
	Tagged, Total, Unplaced int
	Frequencies             []wantedOn
	Atlas                   *figure.Atlas
}

// wantedOn is the fish to find on one frequency: those heard before, and those never.
type wantedOn struct {
	Frequency      decode.Frequency
	Heard, Unheard []summary.Wanted
}

func (s *server) trip(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "trip")
	if err != nil {
		return err
	}
	page := tripPage{Dead: r.URL.Query().Has("dead"), Tagged: len(at.snap.Fish)}
	wanted := ask(at, question.Trip{Dead: page.Dead})
	page.Total, page.Atlas = len(wanted), figure.TripAtlas(at.snap.Study, wanted, fishPath)
	for i, fish := range wanted {
		if i == 0 || fish.Frequency != wanted[i-1].Frequency {
			page.Frequencies = append(page.Frequencies, wantedOn{Frequency: fish.Frequency})
		}
		if on := &page.Frequencies[len(page.Frequencies)-1]; fish.LastHeard.IsZero() {
			on.Unheard = append(on.Unheard, fish)
		} else {
			on.Heard = append(on.Heard, fish)
		}
		if math.IsNaN(fish.Latitude) {
			page.Unplaced++
		}
	}
	f.Title, f.Page = "Next trip", page
	return at.show(w, r, "trip", f)
}
