package daemon

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"syscall"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/redd-telemetry/redd/internal/daemon/bus"
	"github.com/redd-telemetry/redd/internal/service/health"
	"github.com/redd-telemetry/redd/internal/service/output"
)

// healthPace starts late enough for the ports to have been tried, so that a restart does not clear their alerts.
var healthPace = pace{first: time.Second, fastest: time.Second, slowest: 30 * time.Second, share: 50}

const (
	// hostName stands for the receiver in the subject of an alert about the computer.
	hostName        = "_host"
	raised, cleared = "raised", "cleared"
)

// healthMessage is an alert as it goes out on NATS.
type healthMessage struct {
	health.Alert
	// Active is false once the alert has cleared.
	Active bool      `json:"active"`
	Time   time.Time `json:"time"`
	Host   string    `json:"host"`
}

// announceHealth logs and publishes each alert when it is raised and when it clears.
func (d *daemon) announceHealth(ctx context.Context) {
	host, _ := os.Hostname() // It is only a label.
	// An alert that was raised before a restart is logged again, but not published again.
	logged := map[health.Alert]bool{}
	repeat(ctx, healthPace, d.healthStale, func() {
		now := time.Now()
		report, err := d.svc.Health(now)
		d.report(health.Results, "health", err)
		d.link.SetAlerts(report.Alerts)
		var notices []bus.Notice
		announce := func(alert health.Alert, state string) {
			body := output.AppendJSON(nil, healthMessage{alert, state == raised, now.In(d.svc.Study().Zone).Truncate(time.Second), host})
			notices = append(notices, bus.Notice{
				Topic: bus.Health, Name: cmp.Or(alert.Receiver, hostName), Aspect: string(alert.Kind) + " " + alert.Item, State: state, Body: string(body),
			})
		}
		before := d.raisedAlerts()
		for _, alert := range report.Alerts {
			if _, known := before[alert.Identity()]; !known {
				announce(alert, raised)
			}
			if delete(before, alert.Identity()); !logged[alert.Identity()] {
				logged[alert.Identity()] = true
				d.Log.Warn(alert.Message, "alert", alert.Kind, "receiver", alert.Receiver)
			}
		}
		gone := slices.Collect(maps.Values(before))
		health.Sort(gone)
		for _, alert := range gone {
			announce(alert, cleared)
			delete(logged, alert.Identity())
			d.Log.Info("alert cleared", "alert", alert.Kind, "receiver", alert.Receiver)
		}
		_ = d.link.Announce(notices) // They go out even so, and a store that cannot be written has an alert of its own.
	})
}

// raisedAlerts returns, by identity, the alerts that NATS has been told of and that have not cleared.
func (d *daemon) raisedAlerts() map[health.Alert]health.Alert {
	alerts := map[health.Alert]health.Alert{}
	for _, notice := range d.link.Announced(bus.Health) {
		var alert health.Alert
		if notice.State == raised && json.Unmarshal([]byte(notice.Body), &alert) == nil {
			alerts[alert.Identity()] = alert
		}
	}
	return alerts
}

// scrubPace leaves the first minutes to the ports and the analysis, and finds damage while another copy still exists.
var scrubPace = pace{first: 3 * time.Minute, slowest: 24 * time.Hour, share: 1}

// scrub reads every original now and then. What it finds becomes an alert, and the link mends it if it can.
func (d *daemon) scrub(ctx context.Context) {
	repeat(ctx, scrubPace, nil, func() {
		if err := d.svc.Store().Scrub(ctx); err != nil && ctx.Err() == nil {
			d.Log.Warn("the originals could not all be checked", "error", err)
		}
	})
}

func pausedMessage(cause error, meanwhile string) string {
	if errors.Is(cause, syscall.ENOSPC) {
		return fmt.Sprintf("the disk is full, and storing is paused until there is room; %s (%v)", meanwhile, cause)
	}
	return fmt.Sprintf("storing is paused; %s (%v)", meanwhile, cause)
}

// stuckWrite is far longer than a port ever waits behind an import, even on an SD card.
const stuckWrite = 10 * time.Minute

// supervise tells systemd that the daemon is up, and goes on saying so for as long as the store answers, until ctx ends.
func (d *daemon) supervise(ctx context.Context) {
	notify := func(state string) {
		if _, err := systemd.SdNotify(false, state); err != nil {
			d.Log.Warn("systemd could not be told", "state", state, "error", err)
		}
	}
	notify(systemd.SdNotifyReady)
	defer notify(systemd.SdNotifyStopping)
	limit, _ := systemd.SdWatchdogEnabled(false) // It is 0 where there is no watchdog, and then nothing ticks.
	for ticks := time.Tick(limit / 4); ; {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
			stuck := slices.ContainsFunc(d.ports.list(), func(p *port) bool {
				began := p.writing.Load()
				return began != nil && time.Since(*began) > stuckWrite
			})
			if _, err := d.svc.Store().Note("watchdog"); err == nil && !stuck {
				notify(systemd.SdNotifyWatchdog)
			}
		}
	}
}
