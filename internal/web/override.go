package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/service/question"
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
func (s *server) saveRuling(ctx context.Context, typed ruling) (question.Override, error) {
	// Held so that the last row is this one.
	s.ruling.Lock()
	defer s.ruling.Unlock()
	if _, err := s.svc.Reload(); err != nil {
		return question.Override{}, refuse(http.StatusConflict, "the study's files have a fault, so an override would not take effect; mend it first:\n%w", err)
	}
	st := s.svc.Study()
	o, err := typed.parse(st)
	if err != nil {
		return question.Override{}, refusal{http.StatusUnprocessableEntity, err}
	}
	err = study.AppendOverride(st.Dir, st, o)
	if problems, ok := errors.AsType[sheet.Problems](err); ok {
		var causes []string
		for _, problem := range problems {
			causes = append(causes, problem.Cause)
		}
		return question.Override{}, refuse(http.StatusUnprocessableEntity, "%s", strings.Join(causes, "; "))
	}
	if err != nil {
		return question.Override{}, fmt.Errorf("the override was not saved: %w", err)
	}
	_, err = s.svc.Reload()
	answer, _ := question.Ask(ctx, question.Inquiry{Service: s.svc}, question.Overrides{}) // it fails only for a wrong name
	rows := answer.Result
	if err != nil || len(rows) == 0 {
		return question.Override{}, errors.Join(errors.New("the override was saved, but the study's files were then changed"), err)
	}
	return rows[len(rows)-1], nil
}
