package web

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// ruling is an override as it was typed. Its fields are the columns of overrides.csv.
type ruling struct {
	Fish     string `json:"fish"`
	Fate     string `json:"fate"`
	Time     string `json:"time"`
	Action   string `json:"action"`
	From     string `json:"from"`
	To       string `json:"to"`
	Receiver string `json:"receiver"`
	Reason   string `json:"reason"`
}

// overrideRow is an override as it was understood.
type overrideRow struct {
	Fish     string    `json:"fish"`
	Fate     string    `json:"fate"`
	Time     time.Time `json:"time"`
	Action   string    `json:"action"`
	From     time.Time `json:"from"`
	To       time.Time `json:"to"`
	Receiver string    `json:"receiver"`
	Reason   string    `json:"reason"`
}

// overridesOf lists one fish's overrides, or given no name, all.
func overridesOf(s *study.Study, fish string) []overrideRow {
	var rows []overrideRow
	for _, o := range s.Overrides {
		if fish == "" || o.Fish == fish {
			rows = append(rows, overrideRow{o.Fish, o.Fate, o.Time, o.Action, o.From, o.To, o.Receiver, o.Reason})
		}
	}
	return rows
}

// readRuling takes JSON or a form.
func readRuling(w http.ResponseWriter, r *http.Request) (ruling, error) {
	switch kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind {
	case "application/json":
		var typed ruling
		decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, mostFormBytes))
		decoder.DisallowUnknownFields()
		err := decoder.Decode(&typed)
		if err == nil && decoder.More() {
			err = errors.New("it holds more than one object")
		}
		return typed, unreadable(err)
	case "application/x-www-form-urlencoded":
		if err := parseForm(w, r); err != nil {
			return ruling{}, err
		}
		q := query{values: r.PostForm}
		typed := ruling{q.text("fish"), q.text("fate"), q.text("time"), q.text("action"), q.text("from"), q.text("to"), q.text("receiver"), q.text("reason")}
		return typed, q.done()
	}
	return ruling{}, refuse(http.StatusUnsupportedMediaType, "send the override with Content-Type application/json or application/x-www-form-urlencoded")
}

func (typed ruling) parse(s *study.Study) (study.Override, error) {
	var fault error
	moment := func(name, text string, end bool) (t time.Time) {
		if strings.TrimSpace(text) != "" {
			var err error
			if t, err = s.ParseTime(text, end); err != nil {
				fault = cmp.Or(fault, fmt.Errorf("%s: %w", name, err))
			}
		}
		return t
	}
	o := study.Override{
		Fish: typed.Fish, Fate: typed.Fate, Action: typed.Action, Receiver: typed.Receiver, Reason: strings.Join(strings.Fields(typed.Reason), " "),
		Time: moment("time", typed.Time, false), From: moment("from", typed.From, false), To: moment("to", typed.To, true),
	}
	o.DateOnly = !o.Time.Equal(moment("time", typed.Time, true))
	switch {
	case strings.TrimSpace(o.Fish) == "":
		return o, errors.New("name the fish")
	case o.Reason == "":
		return o, errors.New("give a reason, so that the ruling can be defended later")
	}
	return o, fault
}

// saveRuling adds a row to the overrides table and takes it up at once.
func (s *server) saveRuling(typed ruling) (overrideRow, error) {
	// Held so that the last row is this one.
	s.ruling.Lock()
	defer s.ruling.Unlock()
	if _, err := s.svc.Reload(); err != nil {
		return overrideRow{}, refuse(http.StatusConflict, "the study's files have a fault, so an override would not take effect; mend it first:\n%w", err)
	}
	st := s.svc.Study()
	o, err := typed.parse(st)
	if err != nil {
		return overrideRow{}, refusal{http.StatusUnprocessableEntity, err}
	}
	err = study.AppendOverride(st.Dir, st, o)
	if problems, ok := errors.AsType[sheet.Problems](err); ok {
		var causes []string
		for _, problem := range problems {
			causes = append(causes, problem.Cause)
		}
		return overrideRow{}, refuse(http.StatusUnprocessableEntity, "%s", strings.Join(causes, "; "))
	}
	if err != nil {
		return overrideRow{}, fmt.Errorf("the override was not saved: %w", err)
	}
	_, err = s.svc.Reload()
	rows := overridesOf(s.svc.Study(), "")
	if err != nil || len(rows) == 0 {
		return overrideRow{}, errors.Join(errors.New("the override was saved, but the study's files were then changed"), err)
	}
	return rows[len(rows)-1], nil
}
