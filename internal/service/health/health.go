// Package health says what needs a technician's attention.
package health

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/store/drop"
	"github.com/redd-telemetry/redd/internal/study"
)

// Kind is what an alert is about.
type Kind string

// The kinds that Check finds.
const (
	Silence  Kind = "silence"
	Battery  Kind = "battery"
	Clock    Kind = "clock"
	Noise    Kind = "noise"
	Disk     Kind = "disk"
	SetAside Kind = "set_aside"
	Damage   Kind = "damage"
	// Amendment is a withdrawal or a move that a station and its hub do not agree on.
	Amendment Kind = "amendment"
	// Serial is a log that is stored under one receiver and says that it is another's.
	Serial Kind = "serial"
)

// The kinds that a hub raises about its stations.
const (
	Station Kind = "station"
	Clone   Kind = "clone"
)

// The kinds that only a daemon knows of.
const (
	Port    Kind = "port"
	Paused  Kind = "paused" // the store cannot be written, and input is waiting
	Drop    Kind = "drop"
	NATS    Kind = "nats"
	Study   Kind = "study"
	Results Kind = "results" // fates or alerts could not be worked out
)

// Kinds lists every Kind.
func Kinds() []Kind {
	return []Kind{Silence, Battery, Clock, Noise, Disk, SetAside, Damage, Amendment, Serial, Station, Clone, Port, Paused, Drop, NATS, Study, Results}
}

// Alert is one thing that is wrong now.
type Alert struct {
	Kind Kind `json:"kind"`
	// Receiver is empty for an alert about the computer.
	Receiver string `json:"receiver"`
	// Item tells apart alerts of one kind and receiver, such as the files that are set aside.
	Item    string `json:"item" table:"-"`
	Message string `json:"message"`
}

// Identity is the alert without its wording, which changes as the figures do.
func (a Alert) Identity() Alert {
	a.Message = ""
	return a
}

// Sort puts alerts in the order in which they are shown.
func Sort(alerts []Alert) {
	slices.SortFunc(alerts, func(a, b Alert) int {
		return cmp.Or(strings.Compare(a.Receiver, b.Receiver), cmp.Compare(a.Kind, b.Kind), strings.Compare(a.Item, b.Item))
	})
}

// Report is the health of a study at one time.
type Report struct {
	Alerts    []Alert
	Receivers []Vitals
	// FreeBytes is the room left for the store, or -1 if that is unknown.
	FreeBytes int64
}

// The thresholds where [alerts] sets none.
const (
	// A receiver that hears no fish still logs noise or its battery several times a day.
	defaultSilence = 24 * time.Hour
	// A 12 V lead-acid battery is nearly flat here.
	defaultLowVolts = 11.5
	// Two minutes is enough to put a fish's passage of neighbouring stations in the wrong order.
	defaultClockDrift = 2 * time.Minute
	// This leaves weeks of a station's logging in which to act.
	defaultMinFreeMB = 200
)

// Check returns the study's health at now. seen is what a daemon has observed, and is nil without one.
// The report is as full as it can be even where there is an error.
func Check(st *store.Store, s *study.Study, now time.Time, seen *Observer) (Report, error) {
	report := Report{FreeBytes: freeBytes(st.Dir())}
	if limit := int64(cmp.Or(s.Alerts.MinFreeMB, defaultMinFreeMB)); report.FreeBytes >= 0 && report.FreeBytes < limit<<20 {
		report.Alerts = append(report.Alerts, Alert{Kind: Disk, Message: fmt.Sprintf(
			"the disk has %d MB free, under the limit of %d MB: make room", report.FreeBytes>>20, limit)})
	}
	files, firstErr := drop.SetAside(st)
	for _, file := range files {
		report.Alerts = append(report.Alerts, Alert{Kind: SetAside, Item: file.Path, Message: fmt.Sprintf(
			"drop/%s was set aside: %s; replace it, remove it or run redd retry", file.Path, file.Refusal)})
	}
	report.Alerts = append(report.Alerts, storeAlerts(st, s)...)
	exams := examinations(st, s, now)
	for _, name := range slices.Sorted(maps.Keys(exams)) {
		e := exams[name]
		e.seen = seen.of(name)
		firstErr = cmp.Or(firstErr, e.run())
		report.Alerts, report.Receivers = append(report.Alerts, e.alerts...), append(report.Receivers, e.Vitals)
	}
	Sort(report.Alerts)
	return report, firstErr
}
