package web

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

// settingUp is the usual reason for a change on the set-up page.
const settingUp = "setting up the study"

// step is one of those from an empty folder to fates. Whether it is done is read off the study, and kept nowhere else.
type step struct {
	ID, Label string
	Done      bool
	// State says what has been done, or is still to do.
	State string
}

// unplaced is a receiver that has logs, and that the study does not mention.
type unplaced struct {
	Name string
	// Logs names a few of its files, which often say where it stood.
	Logs []string
	Rows int
}

// progress is how far a study has been set up.
type progress struct {
	Steps    []step
	Unplaced []unplaced
}

// Next is the first step that is still to do, or nil.
func (p progress) Next() *step {
	if i := slices.IndexFunc(p.Steps, func(s step) bool { return !s.Done }); i >= 0 {
		return &p.Steps[i]
	}
	return nil
}

// Step returns the step of that ID.
func (p progress) Step(id string) step {
	return p.Steps[slices.IndexFunc(p.Steps, func(s step) bool { return s.ID == id })]
}

func progressOf(at *sitting, status service.Status) (p progress) {
	st, files := at.snap.Study, ask(at, question.Files{})
	for _, r := range status.Receivers {
		if r.Rows > 0 && len(st.Receiver(r.Receiver).Deployments()) == 0 {
			u := unplaced{Name: r.Receiver, Rows: r.Rows}
			for _, file := range files {
				if file.Receiver == r.Receiver && file.State != "withdrawn" && len(u.Logs) < 3 {
					u.Logs = append(u.Logs, file.File)
				}
			}
			p.Unplaced = append(p.Unplaced, u)
		}
	}
	newStep := func(id, label string, done bool, did, toDo string) step {
		if done {
			return step{id, label, true, did}
		}
		return step{id, label, false, toDo}
	}
	logged := status.Rows > 0 || len(st.Sightings) > 0
	riverless := slices.ContainsFunc(ask(at, question.Changes{}), func(c question.Change) bool { return c.Kind == history.NoRiver && c.Undone.IsZero() })
	river := newStep("river", "Add the river line", riverless, "going without one", "for the map, and each fix's river km")
	if len(st.River) > 0 {
		river = newStep("river", river.Label, st.Mouth != nil, plural(len(st.River), "line", "lines"), "say where the mouth is")
	}
	waiting := "once there are logs"
	if len(p.Unplaced) > 0 {
		waiting = plural(len(p.Unplaced), "receiver", "receivers") + " still to place"
	}
	p.Steps = []step{
		{"study", "Name the study", true, st.Name + ", in " + st.Zone.String()},
		newStep("tags", "Add the tag sheet", len(st.Fish) > 0, plural(len(st.Fish), "fish", "fish"), "one row for each tagged fish"),
		newStep("logs", "Add the receivers' logs", logged, plural(status.Rows, "row", "rows")+" from "+plural(status.Files, "log", "logs"), "as they were downloaded"),
		newStep("receivers", "Place each receiver", logged && len(p.Unplaced) == 0, plural(len(st.Stations), "station", "stations"), waiting),
		river,
	}
	return p
}

type setupPage struct {
	progress
	uploadForm
	*study.Study
	Sheets    sheets
	RiverEnds []option
	Map       *figure.Chart
	// Heard counts the fish that have been found.
	Heard int
}

// The settings of each form.
func (p setupPage) StudySettings() []setting                      { return studySettings(p.Study) }
func (p setupPage) TagSettings() []setting                        { return tagSettings(p.Study) }
func (p setupPage) EstimateSettings() []setting                   { return estimateSettings(p.Study) }
func (p setupPage) MouthSettings() []setting                      { return siteSettings(p.Mouth) }
func (setupPage) NewStation() []setting                           { return stationSettings(newStation) }
func (setupPage) StationSettings(station study.Station) []setting { return stationSettings(station) }
func (p setupPage) DeploymentSettings(d study.Deployment) []setting {
	return deploymentSettings(p.Study, d)
}

// Unnamed reports whether a receiver stands for all the logs that name none.
func (u unplaced) Unnamed() bool { return u.Name == service.Unnamed }

func (s *server) setupPage(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "setup")
	if err != nil {
		return err
	}
	st := at.snap.Study
	page := setupPage{progress: progressOf(at, ask(at, question.Status{})), uploadForm: s.uploadForm(r, at), Study: st, RiverEnds: riverEnds(st.River)}
	if page.Sheets, err = s.sheetsOf(r, st); err != nil {
		return err
	}
	if len(st.River) > 0 {
		page.Map = figure.Map(st, nil, nil, fishPath)
	}
	page.Heard = len(slices.DeleteFunc(slices.Clone(at.snap.Fish), func(f season.Fish) bool { return len(f.Track.Encounters) == 0 }))
	// Findings about a study that is half set up are mostly about the other half.
	if f.Title, f.Page = "Set-up", page; page.Next() != nil {
		f.Findings = nil
	}
	return at.show(w, r, "setup", f)
}

// saveSettings takes a form of one group of settings.
func (s *server) saveSettings(group func(*study.Study) []setting) action {
	return func(sub *submission) (history.Change, error) {
		return s.svc.Edit(sub.intent(history.Edit, "", settingUp), func(st *study.Study) ([]edit.Edit, error) {
			return sub.changed(edit.Table{}, group(st))
		})
	}
}

// placeReceiver puts a receiver at a station, which it adds if need be, or calls it mobile.
func (s *server) placeReceiver(sub *submission) (history.Change, error) {
	receiver, station := sub.values.Get("receiver"), sub.text("station")
	what := fmt.Sprintf("placed receiver %s at station %s", receiver, station)
	mobile := sub.text("do") == "mobile"
	if mobile {
		what = fmt.Sprintf("called receiver %s mobile", receiver)
	}
	sub.next.Fragment = "receivers"
	return s.svc.Edit(sub.intent(history.Edit, what, settingUp), func(st *study.Study) ([]edit.Edit, error) {
		entry := edit.AddEntry{Name: "receiver", Keys: []edit.Pair{{Key: "name", Value: edit.Text(receiver)}}}
		switch {
		case len(st.Receiver(receiver).Deployments()) > 0:
			return nil, fmt.Errorf("receiver %s has been placed already", receiver)
		case mobile:
			return []edit.Edit{entry}, nil
		case station == "":
			return nil, errors.New("name the station, or say that the receiver is mobile")
		}
		entry.Keys = append(entry.Keys, edit.Pair{Key: "station", Value: edit.Text(station)})
		if slices.ContainsFunc(st.Stations, func(s study.Station) bool { return s.Name == station }) {
			return []edit.Edit{entry}, nil
		}
		added, err := sub.addedStation()
		return []edit.Edit{added, entry}, err
	})
}

func (sub *submission) addedStation() (edit.Edit, error) {
	keys, err := sub.pairs(stationSettings(newStation))
	return edit.AddEntry{Name: "station", Keys: append([]edit.Pair{{Key: "name", Value: edit.Text(sub.text("station"))}}, keys...)}, err
}

func (s *server) addStation(sub *submission) (history.Change, error) {
	sub.next.Fragment = "receivers"
	return s.svc.Edit(sub.intent(history.Edit, "added station "+sub.text("station"), settingUp), func(*study.Study) ([]edit.Edit, error) {
		added, err := sub.addedStation()
		return []edit.Edit{added}, err
	})
}

func (s *server) saveStation(sub *submission) (history.Change, error) {
	sub.next.Fragment = "receivers"
	return s.svc.Edit(sub.intent(history.Edit, "", settingUp), func(*study.Study) ([]edit.Edit, error) {
		return sub.changed(edit.Table{Name: "station", Named: sub.values.Get("station")}, stationSettings(newStation))
	})
}

// saveDeployment changes where and when a receiver stood, or adds another such entry.
func (s *server) saveDeployment(sub *submission) (history.Change, error) {
	receiver := sub.values.Get("receiver")
	sub.next.Fragment = "receivers"
	return s.svc.Edit(sub.intent(history.Edit, "", settingUp), func(st *study.Study) ([]edit.Edit, error) {
		settings := deploymentSettings(st, study.Deployment{})
		if sub.text("do") == "add" {
			keys, err := sub.pairs(settings)
			return []edit.Edit{edit.AddEntry{Name: "receiver", Keys: append([]edit.Pair{{Key: "name", Value: edit.Text(receiver)}}, keys...)}}, err
		}
		line, _ := strconv.Atoi(sub.text("line"))
		if !slices.ContainsFunc(st.Deployments, func(d study.Deployment) bool { return d.Line == line && d.Receiver == receiver }) {
			return nil, errors.New("the settings have changed since this page was made: load it again")
		}
		return sub.changed(edit.Table{Name: "receiver", Line: line}, settings)
	})
}

// FirstFish are enough to see that the sheet was read as it was meant.
func (p setupPage) FirstFish() []study.Fish { return p.Fish[:min(len(p.Fish), 3)] }
