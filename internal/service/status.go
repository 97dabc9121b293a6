package service

import (
	"context"
	"math"
	"time"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/audit/clocks"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service/health"
	"github.com/redd-telemetry/redd/internal/store"
)

// Status is the state of a study: what it holds, and what needs attention.
type Status struct {
	Study    string `json:"study"`
	Timezone string `json:"timezone"`
	// ZoneRules is the release of the tz database, and where it comes from.
	ZoneRules string `json:"zone_rules"`
	Fish      int    `json:"fish"`
	Files     int    `json:"files"`
	Rows      int    `json:"rows"`
	Noise     int    `json:"noise"`
	Rejected  int    `json:"rejected"`

	StoreFormat    int   `json:"store_format" table:"-"`
	StoreBytes     int64 `json:"store_bytes"`
	OriginalsBytes int64 `json:"originals_bytes"`

	Serving   bool             `json:"serving"`
	Daemon    *Running         `json:"daemon"`
	Receivers []ReceiverStatus `json:"receivers"`
	// Fleet lists a hub's stations, and Alerts includes theirs.
	Fleet  []Forwarder      `json:"fleet"`
	Alerts []health.Alert   `json:"alerts"`
	Clocks []clocks.Finding `json:"clocks" table:"-"`
	// Warnings are about receivers that the study and the logs do not agree on.
	Warnings []finding.Finding `json:"warnings" table:"-"`
}

// ReceiverStatus is one receiver's share of a Status.
type ReceiverStatus struct {
	Receiver string `json:"receiver"`
	// Station is that of its latest deployment.
	Station      string    `json:"station"`
	Rows         int       `json:"rows"`
	Noise        int       `json:"noise"`
	LastHeard    time.Time `json:"last_heard"`
	Volts        float64   `json:"volts" digits:"2"`
	DriftSeconds float64   `json:"drift_seconds" digits:"0"`
}

// Status describes the study at now. It computes no fates, and so is quick on a store of any size.
func (s *Service) Status(ctx context.Context, now time.Time) (Status, error) {
	current := s.Study()
	status := Status{
		Study: current.Name, Timezone: current.Zone.String(), ZoneRules: current.ZoneRules, Fish: len(current.Fish),
		StoreFormat: store.FormatVersion, Daemon: s.Running(),
	}
	status.Serving = status.Daemon != nil
	status.StoreBytes, status.OriginalsBytes = s.store.Size()
	for _, source := range s.store.Sources() {
		if !source.Withdrawn {
			status.Files, status.Rejected = status.Files+1, status.Rejected+source.Rejected
		}
	}
	noise := map[string]int{}
	for _, series := range s.store.Series() {
		if status.Rows += series.Rows; series.Noise {
			status.Noise += series.Rows
			noise[series.Receiver] += series.Rows
		}
	}
	report, err := s.Health(now)
	if err != nil {
		return status, err
	}
	status.Fleet, status.Alerts = s.Fleet(now), s.withStationAlerts(report.Alerts)
	for _, v := range report.Receivers {
		row := ReceiverStatus{v.Receiver, "", v.Rows, noise[v.Receiver], v.LastHeard, v.Volts, math.Round(v.DriftSeconds)}
		var latest time.Time
		for _, d := range current.Deployments {
			if d.Receiver == v.Receiver && !d.From.Before(latest) {
				row.Station, latest = d.Station, d.From
			}
		}
		status.Receivers = append(status.Receivers, row)
	}
	mismatches, err := audit.Receivers(ctx, s.store, current)
	if err != nil {
		return status, err
	}
	status.Warnings = append(status.Warnings, current.Standing(mismatches)...)
	status.Clocks, err = clocks.Check(ctx, s.store, current)
	return status, err
}
