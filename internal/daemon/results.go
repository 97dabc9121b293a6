package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/daemon/bus"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/health"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/summary"
)

// describe gives each row's message.
func (d *daemon) describe(rows []store.Row) [][]byte {
	const usualSize = 448
	bodies := make([][]byte, len(rows))
	for i, detection := range d.svc.Engine().Describe(rows) {
		bodies[i] = output.AppendJSON(make([]byte, 0, usualSize), detection)
	}
	return bodies
}

// fatesPace keeps busy ports from spending more than a fifth of the time on fates.
var fatesPace = pace{fastest: 250 * time.Millisecond, slowest: time.Minute, share: 5}

// mergePatience is how long fates wait for a file that is half merged, which could give some that are not so.
const mergePatience = 2 * time.Minute

// fateMessage is a change of fate as it goes out on NATS.
type fateMessage struct {
	summary.FateRow
	Previous fate.Fate `json:"previous"`
}

// announceFates publishes each change of a fish's fate. On a station that is left to the hub.
func (d *daemon) announceFates(ctx context.Context) {
	if d.Role == bus.Station {
		return
	}
	whole := time.Now()
	repeat(ctx, fatesPace, d.fatesStale, func() {
		if len(d.svc.Store().Pending()) == 0 {
			whole = time.Now()
		} else if time.Since(whole) < mergePatience {
			return
		}
		snap, err := d.svc.Engine().Season(ctx, engine.Options{})
		if ctx.Err() != nil {
			return
		}
		if d.report(health.Results, "fates", err); err == nil {
			// They go out even if they cannot be saved, and a store that cannot be written has an alert of its own.
			_ = d.link.Announce(fateChanges(d.link.Announced(bus.Fate), summary.Fates(snap.Season)))
		}
	})
}

// fateChanges returns a notice for each fish that no longer stands as it was announced.
func fateChanges(announced []bus.Notice, rows []summary.FateRow) (notices []bus.Notice) {
	before := map[string]bus.Notice{}
	for _, notice := range announced {
		before[notice.Name] = notice
	}
	consider := func(row summary.FateRow) {
		last, known := before[row.Fish]
		delete(before, row.Fish)
		if state := standing(row); state != last.State && (known || row.Fate != fate.NotDetected) {
			body := output.AppendJSON(nil, fateMessage{row, sentFate(last).Fate})
			notices = append(notices, bus.Notice{Topic: bus.Fate, Name: row.Fish, State: state, Body: string(body)})
		}
	}
	for _, row := range rows {
		consider(row)
	}
	for _, notice := range announced {
		if _, dropped := before[notice.Name]; dropped {
			row := sentFate(notice)
			row.Fate, row.Reason = fate.NotDetected, "no longer in the tags table"
			consider(row)
		}
	}
	return notices
}

// standing sums up what a change of fate is. The last time and place heard are left out, as every hit moves them.
func standing(row summary.FateRow) string {
	return fmt.Sprintf("%s %t %d %d %g %q", row.Fate, row.Mark, row.Entered.Unix(), row.FirstDead.Unix(), row.ResidenceDays, row.Area)
}

// sentFate recovers the fish and its fate from a notice. No notice stands for not_detected.
func sentFate(notice bus.Notice) summary.FateRow {
	sent := struct {
		Frequency json.Number
		Code      int32
		Fate      fate.Fate
	}{Fate: fate.NotDetected}
	_ = json.Unmarshal([]byte(notice.Body), &sent)                // It is our own message, or empty.
	frequency, _ := decode.ParseFrequency(string(sent.Frequency)) // Likewise.
	return summary.FateRow{
		Fish: notice.Name, Frequency: frequency, Code: sent.Code, Fate: sent.Fate, ResidenceDays: math.NaN(), RiverKm: math.NaN(),
	}
}
