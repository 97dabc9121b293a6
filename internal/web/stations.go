package web

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/health"
	"github.com/redd-telemetry/redd/internal/service/question"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/web/figure"
	"github.com/redd-telemetry/redd/tracks"
)

// receiverHealth is a receiver's status with the alerts about it.
type receiverHealth struct {
	service.ReceiverStatus
	// Alerts names their kinds.
	Alerts []string
	// Streams is set where the daemon reads its port.
	Streams bool
	// Unrecorded is set where its station has no records since, though others logged on.
	Unrecorded time.Time
}

func healthOf(status service.Status, periods []effort.Period) []receiverHealth {
	rows := make([]receiverHealth, len(status.Receivers))
	for i, receiver := range status.Receivers {
		row := receiverHealth{ReceiverStatus: receiver}
		for _, alert := range status.Alerts {
			if alert.Receiver == receiver.Receiver {
				row.Alerts = append(row.Alerts, string(alert.Kind))
			}
		}
		for _, finding := range status.Clocks {
			if finding.Receiver == receiver.Receiver {
				row.Alerts = append(row.Alerts, string(health.Clock))
			}
		}
		for _, p := range periods {
			if p.Receiver == receiver.Receiver && p.State == effort.NoRecords && receiver.Rows > 0 {
				row.Unrecorded = p.From
			}
		}
		row.Alerts = slices.Compact(slices.Sorted(slices.Values(row.Alerts)))
		row.Streams = status.Daemon != nil && slices.ContainsFunc(status.Daemon.Ports, func(p service.Port) bool { return p.Receiver == receiver.Receiver })
		rows[i] = row
	}
	return rows
}

// alertsOf words all that a status says needs attention.
func alertsOf(status service.Status) (messages []string) {
	for _, alert := range status.Alerts {
		if alert.Receiver != "" {
			alert.Message = "Receiver " + alert.Receiver + ": " + alert.Message
		}
		messages = append(messages, alert.Message)
	}
	for _, finding := range status.Clocks {
		messages = append(messages, finding.String())
	}
	return messages
}

func receiverPath(name string) string {
	return "/stations?receiver=" + url.QueryEscape(name) + "#receiver"
}

// troubles counts what needs attention.
func (r receiverHealth) troubles() int {
	if r.Unrecorded.IsZero() {
		return len(r.Alerts)
	}
	return len(r.Alerts) + 1
}

// listening is how well the stations and receivers heard, for the stations page and the report.
type listening struct {
	summary.Stations
	Receivers         []engine.Receiver
	Outages           []effort.Period
	Coverage, Passage *figure.Chart
}

// Unrecorded lists the stations' spans with no records, which no figure of a station covers.
func (l listening) Unrecorded() []effort.Period {
	return slices.DeleteFunc(slices.Clone(l.Outages), func(p effort.Period) bool { return p.State != effort.NoRecords })
}

func listeningOf(at *sitting, link func(fish string) string) (l listening) {
	snap, coverage := at.snap, ask(at, question.Coverage{Summary: true})
	periods := coverage.Periods
	l.Stations, l.Receivers = ask(at, question.Stations{}), coverage.Receivers
	l.Coverage, l.Passage = figure.Coverage(snap.Study, periods), figure.Passage(snap.Study.Zone, l.Stations, link)
	since := figure.Since(snap.Study)
	l.Outages = slices.DeleteFunc(periods, func(p effort.Period) bool {
		return p.State != tracks.Outage && p.State != effort.NoRecords || p.To.Before(since)
	})
	return l
}

type stationsPage struct {
	listening
	Alerts []string
	Fleet  []service.Forwarder
	Map    *figure.Chart
	// Chosen is nil where there is no receiver.
	Chosen *receiverView
}

// TravelFits reports whether the table of travel is short enough to list. It can have a row for each pair of stations.
func (p stationsPage) TravelFits() bool {
	const mostRows = 60
	return len(p.Travel) <= mostRows
}

type receiverView struct {
	receiverHealth
	Choices             []choice
	Battery, NoiseChart *figure.Chart
	Outages             []effort.Period
}

func (s *server) stations(w http.ResponseWriter, r *http.Request) error {
	f, at, err := s.begin(r, "stations")
	if err != nil {
		return err
	}
	snap := at.snap
	status := ask(at, question.Status{})
	page := stationsPage{Alerts: alertsOf(status), Fleet: status.Fleet, listening: listeningOf(at, fishPath)}
	if len(snap.Study.Stations) > 0 {
		page.Map = figure.Map(snap.Study, nil, nil, fishPath)
	}
	if receivers := healthOf(status, page.Outages); len(receivers) > 0 {
		if page.Chosen, err = s.viewReceiver(snap, receivers, r.URL.Query().Get("receiver"), page.Outages); err != nil {
			return err
		}
	}
	f.Title, f.Page = "Stations", page
	return at.show(w, r, "stations", f)
}

// viewReceiver shows the named receiver or, by default, the first at a station.
func (s *server) viewReceiver(snap *engine.Snapshot, all []receiverHealth, name string, outages []effort.Period) (*receiverView, error) {
	first := max(slices.IndexFunc(all, func(r receiverHealth) bool { return r.Station != "" && r.Rows > 0 }), 0)
	name = cmp.Or(name, all[first].Receiver)
	view := &receiverView{NoiseChart: figure.Noise(snap.Study, name, snap.Effort.Hours(name))}
	for _, r := range all {
		if view.Choices = append(view.Choices, choice{Label: r.Receiver, Path: receiverPath(r.Receiver), Current: r.Receiver == name}); r.Receiver == name {
			view.receiverHealth = r
		}
	}
	if view.Receiver != name {
		return nil, refuse(http.StatusNotFound, "no receiver is named %q", name)
	}
	view.Outages = slices.DeleteFunc(slices.Clone(outages), func(p effort.Period) bool { return p.Receiver != name })
	statuses, err := s.svc.Store().Statuses(name)
	view.Battery = figure.Battery(snap.Study, name, statuses)
	return view, err
}
