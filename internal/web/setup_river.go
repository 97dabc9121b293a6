package web

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

const riverFile = "river.geojson"

func (s *server) saveRiver(sub *submission) (history.Change, error) {
	sub.next.Fragment = "river"
	if sub.text("do") == "none" {
		return s.svc.Decide(sub.intent(history.NoRiver, "went without a river line", settingUp))
	}
	if len(sub.file) == 0 {
		return history.Change{}, refuse(http.StatusBadRequest, "choose the river's GeoJSON file")
	}
	return s.svc.Replace(sub.intent(history.Edit, "took "+sub.fileName+" as the river line", settingUp), func() ([]edit.Edit, error) {
		return []edit.Edit{edit.PutFile{Name: s.presentName(riverFile), Data: sub.file}}, nil
	})
}

// saveMouth takes one of [riverEnds], or a typed position.
func (s *server) saveMouth(sub *submission) (history.Change, error) {
	sub.next.Fragment = "river"
	if latitude, longitude, chosen := strings.Cut(sub.text("end"), " "); chosen {
		sub.values.Set("latitude", latitude)
		sub.values.Set("longitude", longitude)
	}
	what := fmt.Sprintf("put the river's mouth at %s, %s", sub.text("latitude"), sub.text("longitude"))
	return s.svc.Edit(sub.intent(history.Edit, what, settingUp), func(*study.Study) ([]edit.Edit, error) {
		position, err := sub.pairs(siteSettings(nil))
		if err == nil && len(position) < 2 {
			err = errors.New("choose an end of the line, or give both a latitude and a longitude")
		}
		return []edit.Edit{edit.SetKey{Table: edit.Table{Name: "river"}, Key: "mouth", Value: edit.Inline(position...)}}, err
	})
}

// riverEnds offers the ends of the lines that lie furthest each way, since the mouth is nearly always one of them.
func riverEnds(lines []orb.LineString) (options []option) {
	var ends []orb.Point
	for _, line := range lines {
		ends = append(ends, line[0], line[len(line)-1])
	}
	if len(ends) == 0 {
		return nil
	}
	northward := func(a, b orb.Point) int { return cmp.Compare(a.Lat(), b.Lat()) }
	eastward := func(a, b orb.Point) int { return cmp.Compare(a.Lon(), b.Lon()) }
	for _, end := range []struct {
		way string
		at  orb.Point
	}{
		{"north", slices.MaxFunc(ends, northward)}, {"south", slices.MinFunc(ends, northward)},
		{"east", slices.MaxFunc(ends, eastward)}, {"west", slices.MinFunc(ends, eastward)},
	} {
		value := decimal(end.at.Lat()) + " " + decimal(end.at.Lon())
		if !slices.ContainsFunc(options, func(o option) bool { return o.Value == value }) {
			options = append(options, option{value, fmt.Sprintf("The end furthest %s, at %.4f, %.4f", end.way, end.at.Lat(), end.at.Lon())})
		}
	}
	return options
}
