package health

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// Vitals are the figures behind a receiver's alerts. An unknown is NaN or the zero time.
type Vitals struct {
	Receiver  string
	Rows      int
	LastHeard time.Time
	Volts     float64
	// DriftSeconds is how far its clock, once corrected by the study, is ahead of this computer's.
	DriftSeconds float64
	// NoiseRows is the count in the last hour.
	NoiseRows int
}

const (
	// A storm is an hour with at least stormRows of noise, one every 12 s, and stormFactor times the
	// receiver's usual, since some sites are always noisy.
	stormRows, stormFactor = 300, 5
	// batteryMemory is how far back from a receiver's last record its battery is looked for.
	batteryMemory = 7 * 24 * time.Hour
	// Receivers also run on 6 V and 9 V packs, which never read this high and for which the default limit is wrong.
	twelveVoltSupply = 10.0
)

// examination works out one receiver's health.
type examination struct {
	Vitals
	alerts []Alert

	store  *store.Store
	study  *study.Study
	now    time.Time
	placer *study.Receiver
	seen   observation

	series []store.Series
	// ends are the last readings of its series and sources.
	ends     []decode.Clock
	streamed bool
	utc      bool
}

// examinations gathers, for each receiver in the store or the study, what the catalogue has of it.
func examinations(st *store.Store, s *study.Study, now time.Time) map[string]*examination {
	exams := map[string]*examination{}
	of := func(name string) *examination {
		if exams[name] == nil {
			exams[name] = &examination{
				Vitals: Vitals{Receiver: name, Volts: math.NaN(), DriftSeconds: math.NaN()},
				store:  st, study: s, now: now, placer: s.Receiver(name),
			}
		}
		return exams[name]
	}
	for _, deployment := range s.Deployments {
		of(deployment.Receiver)
	}
	for _, series := range st.Series() {
		e := of(series.Receiver)
		e.series, e.ends, e.Rows = append(e.series, series), append(e.ends, series.Last), e.Rows+series.Rows
	}
	for _, source := range st.Sources() {
		for _, extent := range source.Extents {
			if !source.Withdrawn {
				e := of(extent.Receiver)
				e.ends, e.streamed = append(e.ends, extent.Last), e.streamed || source.Live
			}
		}
	}
	return exams
}

func (e *examination) alert(kind Kind, format string, args ...any) {
	e.alerts = append(e.alerts, Alert{Kind: kind, Receiver: e.Receiver, Message: fmt.Sprintf(format, args...)})
}

func (e *examination) instant(c decode.Clock) time.Time {
	return time.UnixMicro(e.placer.Place(c, e.utc).At).In(e.study.Zone)
}

func (e *examination) run() error {
	if len(e.series) > 0 {
		err := e.store.Scan(e.series[0], e.series[0].Last, e.series[0].Last, func(rows []store.Row) error {
			e.utc = slices.ContainsFunc(rows, func(row store.Row) bool { return row.UTC })
			return nil
		})
		if err != nil {
			return err
		}
	}
	// A row dated in the future must not hide a silence for ever.
	driftLimit := cmp.Or(e.study.Alerts.ClockDrift, defaultClockDrift)
	last := store.Earliest
	for _, end := range e.ends {
		if at := e.instant(end); at.After(e.LastHeard) && at.Before(e.now.Add(driftLimit)) {
			last, e.LastHeard = end, at
		}
	}
	if e.seen.heard.After(e.LastHeard) {
		last, e.LastHeard = e.seen.reading, e.seen.heard.In(e.study.Zone)
	}

	deployments := e.placer.Deployments()
	current := slices.IndexFunc(deployments, func(d study.Deployment) bool { return Covers(d, e.now) })
	if len(deployments) > 0 && current < 0 {
		return nil // It is out of the river.
	}
	var deployment study.Deployment
	if current >= 0 {
		deployment = deployments[current]
	}
	e.checkSilence(deployment)
	e.checkClock(driftLimit)
	if last == store.Earliest {
		return nil
	}
	return cmp.Or(e.checkBattery(last), e.checkNoise(last))
}

// checkSilence leaves out a receiver that is downloaded by hand, and so is always silent between visits,
// unless the study sets a limit of its own.
func (e *examination) checkSilence(deployment study.Deployment) {
	limit := e.study.Alerts.Silence
	if deployment.Port.Address == "" && (deployment.Station == "" || !e.streamed && limit == 0) {
		return
	}
	limit = cmp.Or(limit, defaultSilence)
	since := e.LastHeard
	if since.IsZero() {
		since = e.seen.listening
	}
	switch {
	case e.now.Sub(since) <= limit, e.now.Sub(deployment.From) <= limit:
	case e.LastHeard.IsZero():
		e.alert(Silence, "nothing has been heard from it: check its power, its cable and the line settings")
	default:
		e.alert(Silence, "nothing heard since %s: check its power, antenna and cable", e.LastHeard.Format(time.RFC3339))
	}
}

func (e *examination) checkClock(limit time.Duration) {
	drift := func(a arrival) time.Duration { return e.instant(a.reading).Sub(a.at) }
	switch latest := e.seen.latest; {
	case latest.at.IsZero():
		return
	case drift(latest) >= -limit: // A row cannot arrive before it happens, so its clock is at least this far ahead.
		e.DriftSeconds = drift(latest).Seconds()
	case !e.seen.steady.at.IsZero():
		e.DriftSeconds = drift(e.seen.steady).Seconds()
	}
	if seconds := math.Abs(e.DriftSeconds); seconds > limit.Seconds() {
		way := "ahead of"
		if e.DriftSeconds < 0 {
			way = "behind"
		}
		e.alert(Clock, "its clock is %s %s this computer's: check both clocks and its timezone, and add a [[clock]] entry",
			(time.Duration(seconds) * time.Second).String(), way)
	}
}

func (e *examination) checkBattery(last decode.Clock) error {
	statuses, err := e.store.StatusesSince(e.Receiver, last-decode.Clock(batteryMemory.Microseconds()))
	var latest *decode.Status
	limit := e.study.Alerts.LowVolts
	for i, status := range statuses {
		if status.Kind == decode.Battery && status.Time <= last {
			if latest = &statuses[i]; status.Volts >= twelveVoltSupply {
				limit = cmp.Or(limit, defaultLowVolts)
			}
		}
	}
	if latest == nil {
		return err
	}
	if latest.Volts > 0 {
		e.Volts = latest.Volts
	}
	switch at := e.instant(latest.Time).Format(time.RFC3339); {
	case e.Volts < limit:
		e.alert(Battery, "low battery: %.2f V at %s, under the limit of %g V", e.Volts, at, limit)
	case latest.Low:
		e.alert(Battery, "low battery, by its own report at %s", at)
	}
	return err
}

// checkNoise looks at the hour before now, as the receiver's own clock would have it.
func (e *examination) checkNoise(last decode.Clock) error {
	const hour = decode.Clock(time.Hour / time.Microsecond)
	quiet := e.now.Sub(e.LastHeard)
	if quiet >= time.Hour {
		return nil
	}
	from, first, all := last+decode.Clock(quiet.Microseconds())-hour, last, 0
	for _, series := range e.series {
		first = min(first, series.First)
		if !series.Noise && !e.placer.IsNoise(series.Tag.Code) {
			continue
		}
		if all += series.Rows; series.Last < from {
			continue
		}
		err := e.store.Scan(series, from, last, func(rows []store.Row) error {
			e.NoiseRows += len(rows)
			return nil
		})
		if err != nil {
			return err
		}
	}
	usual := float64(all-e.NoiseRows) / max(1, float64(from-first)/float64(hour))
	if e.NoiseRows >= stormRows && float64(e.NoiseRows) >= stormFactor*usual {
		e.alert(Noise, "noise storm: %d rows of noise in the last hour, against a usual %.0f; it may be masking fish", e.NoiseRows, usual)
	}
	return nil
}

// Covers reports whether a deployment is in force at t.
func Covers(d study.Deployment, t time.Time) bool {
	return !t.Before(d.From) && (d.To.IsZero() || t.Before(d.To))
}
