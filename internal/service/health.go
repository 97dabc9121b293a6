package service

import (
	"context"
	"time"

	"github.com/redd-telemetry/redd/internal/service/health"
)

// Daemon is what `redd serve` knows and does beyond the store.
type Daemon interface {
	Running() Running
	Observer() *health.Observer
	Alerts() []health.Alert
	// Retry has a file in the drop folder read again.
	Retry(ctx context.Context, path string)
}

// Running describes the daemon.
type Running struct {
	Role          string    `json:"role"`
	Since         time.Time `json:"since"`
	HTTP          string    `json:"http"`
	NATS          string    `json:"nats"`
	NATSConnected bool      `json:"nats_connected"`
	// Backlog counts what NATS has yet to take: blocks of rows or, on a station, originals.
	Backlog int `json:"backlog"`
	// Undelivered is, on a station, the bytes of those originals.
	Undelivered int64  `json:"undelivered_bytes"`
	Ports       []Port `json:"ports"`
}

// Port is a port that the daemon reads.
type Port struct {
	Receiver  string `json:"receiver"`
	Port      string `json:"port"`
	Connected bool   `json:"connected"`
	// Bytes and Rejected count from when the daemon first opened the port.
	Bytes    int64  `json:"bytes"`
	Rejected int64  `json:"rejected"`
	Fault    string `json:"fault"`
}

// Attach is called by the daemon before it serves anything.
func (s *Service) Attach(d Daemon) { s.daemon = d }

// Running describes the daemon, or is nil where this is not one.
func (s *Service) Running() *Running {
	if s.daemon == nil {
		return nil
	}
	return new(s.daemon.Running())
}

// Health returns the alerts and the figures behind them. The report is as full as it can be even where there is an error.
func (s *Service) Health(now time.Time) (health.Report, error) {
	var seen *health.Observer
	if s.daemon != nil {
		seen = s.daemon.Observer()
	}
	report, err := health.Check(s.store, s.Study(), now, seen)
	report.Alerts = append(report.Alerts, s.roster.Alerts(s.Study(), now)...)
	if s.daemon != nil {
		report.Alerts = append(report.Alerts, s.daemon.Alerts()...)
	}
	if broken := s.Broken(); broken != nil {
		report.Alerts = append(report.Alerts, health.Alert{
			Kind: health.Study, Message: "the latest edit is broken, so the last good study is in use: " + broken.Error(),
		})
	}
	health.Sort(report.Alerts)
	return report, err
}
