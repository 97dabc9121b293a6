package bus

import (
	"context"
	"slices"

	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/service/health"
)

// SetAlerts gives a station's alerts, for its hub to show.
func (l *Link) SetAlerts(alerts []health.Alert) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.alerts = alerts
	l.toForward.raise()
}

// Undelivered counts the bytes of a station's originals that the hub's queue has yet to take.
func (l *Link) Undelivered() (bytes int64) {
	if l.Role != Station {
		return 0
	}
	sources := l.Store.Sources()
	l.mu.Lock()
	defer l.mu.Unlock()
	for i := range sources {
		bytes += max(0, sources[i].Size-l.sent[sources[i].ID].Size)
	}
	return bytes
}

func (f *forwarder) describe() fleet.Report {
	report := fleet.Report{Lineage: f.lineage, Name: f.Name, Version: f.Version, Every: f.Every, Receivers: f.Store.Receivers()}
	f.mu.Lock()
	defer f.mu.Unlock()
	// A report that gets through disproves these, and none could be sent to take them back.
	report.Alerts = slices.DeleteFunc(slices.Clone(f.alerts), func(a health.Alert) bool {
		return a.Kind == health.NATS && slices.Contains([]string{"connection", "queue", "hub"}, a.Item)
	})
	return report
}

func (f *forwarder) sendReport(ctx context.Context, stopped bool) error {
	f.reported = f.describe()
	f.reported.Stopped = stopped
	return f.send(ctx, parcel{Kind: reportParcel, Report: &f.reported})
}

// keepHubTold sends whatever the hub should not have to wait for the next batch to learn.
func (f *forwarder) keepHubTold(ctx context.Context) error {
	if err := f.askForCopies(ctx); err != nil {
		return err
	}
	now := f.describe()
	sameAlerts := slices.EqualFunc(now.Alerts, f.reported.Alerts, func(a, b health.Alert) bool { return a.Identity() == b.Identity() })
	switch {
	case !sameAlerts || !slices.Equal(now.Receivers, f.reported.Receivers):
		return f.sendReport(ctx, false)
	case f.Every > fleet.Beat(f.Every) && f.toldWaiting == 0 && f.Undelivered() > 0:
		return f.send(ctx, parcel{Kind: beatParcel})
	}
	return nil
}
