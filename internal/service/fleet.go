package service

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/service/health"
)

// Forwarder is a station's computer, as its hub knows it.
type Forwarder struct {
	Name        string      `json:"name"`
	ID          string      `json:"id"`
	State       fleet.State `json:"state"`
	LastContact time.Time   `json:"last_contact"`
	// Undelivered is what the hub lacked at that contact.
	Undelivered int64  `json:"undelivered_bytes"`
	Receivers   string `json:"receivers"`
	// Alerts names the kinds that it has raised.
	Alerts string `json:"alerts"`
	// CloneOf is the id of the station that it was copied from.
	CloneOf      string  `json:"clone_of"`
	EverySeconds float64 `json:"forward_every_seconds" table:"-"`
	Version      string  `json:"version" table:"-"`
}

// Roster returns the stations that forward to this study.
func (s *Service) Roster() *fleet.Roster { return s.roster }

// Fleet describes them at now.
func (s *Service) Fleet(now time.Time) (all []Forwarder) {
	for _, station := range s.roster.Stations() {
		var kinds []string
		for _, alert := range station.Alerts {
			kinds = append(kinds, string(alert.Kind))
		}
		slices.Sort(kinds)
		f := Forwarder{
			Name: station.Name, ID: station.ID.String(), State: station.StateAt(now), LastContact: station.LastContact.In(s.Study().Zone),
			Undelivered: station.Undelivered, Receivers: strings.Join(station.Receivers, ", "), Alerts: strings.Join(slices.Compact(kinds), ", "),
			EverySeconds: station.Every.Seconds(), Version: station.Version,
		}
		if station.CloneOf != 0 {
			f.CloneOf = station.CloneOf.String()
		}
		all = append(all, f)
	}
	return all
}

// withStationAlerts adds those that the stations have raised, but for any about a receiver that the hub has raised too.
// They are no part of Health, since each station publishes its own.
func (s *Service) withStationAlerts(own []health.Alert) []health.Alert {
	all := slices.Clone(own)
	for _, station := range s.roster.Stations() {
		for _, alert := range station.Alerts {
			known := alert.Receiver != "" && slices.ContainsFunc(own, func(a health.Alert) bool { return a.Identity() == alert.Identity() })
			if !known && !station.Retired && !station.Stopped {
				alert.Item, alert.Message = station.ID.String()+" "+alert.Item, fmt.Sprintf("on station %s: %s", station.Label(), alert.Message)
				all = append(all, alert)
			}
		}
	}
	health.Sort(all)
	return all
}
