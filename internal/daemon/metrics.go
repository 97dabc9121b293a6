package daemon

import (
	"math"
	"net/http"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/redd-telemetry/redd/internal/daemon/bus"
	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/service/health"
)

func (d *daemon) metricsHandler() http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(metrics{d}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError})
}

// metrics works everything out when asked, so that an unwatched station pays nothing.
type metrics struct{ *daemon }

// Describe sends nothing, which makes this an unchecked collector: the receivers are not known in advance.
func (metrics) Describe(chan<- *prometheus.Desc) {}

func (m metrics) Collect(out chan<- prometheus.Metric) {
	// emit leaves out an unknown. A name that ends in _total is a counter.
	emit := func(name, help string, value float64, labels prometheus.Labels) {
		kind := prometheus.GaugeValue
		if strings.HasSuffix(name, "_total") {
			kind = prometheus.CounterValue
		}
		if metric, err := prometheus.NewConstMetric(prometheus.NewDesc("redd_"+name, help, nil, labels), kind, value); err == nil && !math.IsNaN(value) {
			out <- metric
		}
	}
	of := func(receiver string) prometheus.Labels { return prometheus.Labels{"receiver": receiver} }

	report, _ := m.svc.Health(time.Now()) // A failure is among the alerts.
	byKind, byReceiver := map[health.Kind]float64{}, map[health.Alert]float64{}
	for _, alert := range report.Alerts {
		byKind[alert.Kind]++
		byReceiver[health.Alert{Kind: alert.Kind, Receiver: alert.Receiver}]++
	}
	for _, kind := range health.Kinds() {
		emit("alerts", "Alerts in force, by kind.", byKind[kind], prometheus.Labels{"kind": string(kind)})
	}
	for alert, count := range byReceiver {
		emit("alert", "Alerts in force, by kind and receiver.", count, prometheus.Labels{"kind": string(alert.Kind), "receiver": alert.Receiver})
	}
	for _, v := range report.Receivers {
		emit("receiver_rows", "Rows in the store, noise included.", float64(v.Rows), of(v.Receiver))
		emit("receiver_battery_volts", "The latest battery reading.", v.Volts, of(v.Receiver))
		emit("receiver_clock_drift_seconds", "How far the receiver's clock is ahead of this computer's.", v.DriftSeconds, of(v.Receiver))
		emit("receiver_noise_rows_last_hour", "Rows of noise in the last hour.", float64(v.NoiseRows), of(v.Receiver))
		if !v.LastHeard.IsZero() {
			emit("receiver_last_heard_timestamp_seconds", "When the receiver last gave a record.", float64(v.LastHeard.Unix()), of(v.Receiver))
		}
	}
	if report.FreeBytes >= 0 {
		emit("disk_free_bytes", "Room left for the store.", float64(report.FreeBytes), nil)
	}
	for _, station := range m.svc.Roster().Stations() {
		if station.Retired {
			continue
		}
		labels, state := prometheus.Labels{"station": station.Name, "id": station.ID.String()}, station.StateAt(time.Now())
		emit("station_last_contact_timestamp_seconds", "When the station was last heard.", float64(station.LastContact.Unix()), labels)
		emit("station_undelivered_bytes", "Bytes of its originals that the hub then lacked.", float64(station.Undelivered), labels)
		emit("station_behind", "1 while it has undelivered bytes or is overdue.", one(state == fleet.Behind || state == fleet.Overdue), labels)
		emit("station_clone", "1 if it is a copy of another, and not yet accepted.", one(station.CloneOf != 0), labels)
		emit("station_alerts", "Alerts in force on it.", float64(len(station.Alerts)), labels)
	}
	running := m.Running()
	if m.Role == bus.Station {
		emit("undelivered_bytes", "Bytes of originals that this station has yet to send.", float64(running.Undelivered), nil)
	}
	for _, port := range running.Ports {
		emit("port_connected", "1 while the port is open.", one(port.Connected), of(port.Receiver))
		emit("port_bytes_total", "Bytes stored from the port.", float64(port.Bytes), of(port.Receiver))
		emit("port_rejected_lines_total", "Lines from the port that could not be read.", float64(port.Rejected), of(port.Receiver))
	}
	emit("nats_connected", "1 while NATS is connected and in step.", one(running.NATSConnected), nil)
	emit("nats_backlog", "Blocks of rows or, on a station, originals that NATS has yet to take.", float64(running.Backlog), nil)
	emit("nats_published_total", "Messages that the study's stream has taken.", float64(m.link.Condition().Published), nil)
}

func one(set bool) float64 {
	if set {
		return 1
	}
	return 0
}
