package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"mime"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/history"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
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
		fault = errors.New("name the fish")
	case o.Reason == "":
		return o, errNoReason
	}
	if fault != nil {
		return o, refusal{http.StatusUnprocessableEntity, fault}
	}
	return o, nil
}

// describe words an override for the history. hits are those that a span covers.
func describe(o study.Override, hits int) string {
	if o.Fate != "" && o.Time.IsZero() {
		return fmt.Sprintf("ruled fish %s %s", o.Fish, strings.ToLower(words(o.Fate)))
	} else if o.Fate != "" {
		return fmt.Sprintf("ruled fish %s %s from %s", o.Fish, strings.ToLower(words(o.Fate)), when(o.Time))
	}
	return fmt.Sprintf("%sed %s of fish %s, from %s to before %s", o.Action, plural(hits, "hit", "hits"), o.Fish, when(o.From), when(o.To))
}

// hitsUnder counts the rows that an override of a span would accept or reject.
func (s *server) hitsUnder(ctx context.Context, o study.Override) (hits int, err error) {
	span := question.Detections{Fish: o.Fish, Receiver: o.Receiver}
	answer, err := question.Ask(ctx, question.Inquiry{Service: s.svc}, span)
	if err != nil {
		return 0, err
	}
	err = answer.Result(func(d engine.Detection) error {
		last := d.Time.Add(time.Duration(d.SpanSeconds * float64(time.Second)))
		if !last.Before(o.From) && (o.To.IsZero() || d.Time.Before(o.To)) {
			hits++
		}
		return nil
	})
	return hits, err
}

func (s *server) saveRuling(o study.Override, intent history.Intent) (history.Change, error) {
	intent.Fish = o.Fish
	return s.svc.Edit(intent, func(st *study.Study) ([]edit.Edit, error) { return []edit.Edit{o.Row(st.Zone)}, nil })
}

// toTheMinute is a time with no seconds.
var toTheMinute = regexp.MustCompile(`(^|[ T])\d{1,2}:\d\d( ?[AaPp][Mm])?$`)

// overrideFish takes the forms on a fish's page.
func (s *server) overrideFish(sub *submission) (history.Change, error) {
	typed := ruling{sub.values.Get("fish"), sub.text("fate"), sub.text("time"), sub.text("action"), sub.text("from"), sub.text("to"), sub.values.Get("receiver"), sub.text("reason")}
	page, _ := url.Parse(fishPath(typed.Fish)) // its name is escaped
	if sub.next = *page; !sub.values.Has("form") {
		sub.values.Set("form", "rule-fate")
	}
	o, err := typed.parse(s.svc.Study())
	if err != nil {
		return history.Change{}, err
	}
	// The page shows times to the minute, so the last minute that it shows is meant whole, as a bare date is.
	if toTheMinute.MatchString(typed.To) {
		o.To = o.To.Add(time.Minute)
	}
	hits := 0
	if o.Action != "" {
		if hits, err = s.hitsUnder(sub.ctx, o); err != nil {
			return history.Change{}, err
		} else if hits == 0 {
			return history.Change{}, refuse(http.StatusUnprocessableEntity, "no hit of this fish falls in that span, so the ruling would change nothing: check the times and the receiver")
		}
	}
	return s.saveRuling(o, sub.intent(history.Override, describe(o, hits), ""))
}

// apiOverride saves a span that covers no hit too, with a warning, since its logs may be still to come.
func (s *server) apiOverride(w http.ResponseWriter, r *http.Request) error {
	typed, err := readRuling(w, r)
	if err != nil {
		return err
	}
	o, err := typed.parse(s.svc.Study())
	if err != nil {
		return err
	}
	hits := 0
	if o.Action != "" {
		// A wrong fish or receiver has no hits, and saving says what is wrong with it.
		if hits, _ = s.hitsUnder(r.Context(), o); hits == 0 {
			w.Header().Add(question.WarningHeader, "no hit of this fish falls in that span, so the ruling changes nothing yet")
		}
	}
	s.ruling.Lock()
	defer s.ruling.Unlock()
	if _, err := s.saveRuling(o, history.Intent{Kind: history.Override, What: describe(o, hits), Reason: o.Reason}); err != nil {
		return refusal{statusOf(err), errors.New(faultOf(err))}
	}
	answer, err := question.Ask(r.Context(), question.Inquiry{Service: s.svc}, question.Overrides{})
	if err != nil || len(answer.Result) == 0 {
		return errors.Join(errors.New("the override was saved, but the study's files were then changed"), err)
	}
	writeJSON(w, http.StatusCreated, answer.Result[len(answer.Result)-1])
	return nil
}
