package tracks_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/tracks"
)

// dice draw logs with no plan to them, so that between them a few hundred meet every threshold of the filter.
type dice struct{ *rand.Rand }

func (d dice) chance(p float64) bool { return d.Float64() < p }

// between is as likely in each tenfold step from low to high.
func (d dice) between(low, high float64) float64 { return low * math.Pow(high/low, d.Float64()) }

func (d dice) log(period float64) tracks.Log {
	log := tracks.Log{Antennas: []string{"down", "up"}, Repeats: float64(d.IntN(3)/2) / 8, Quiet: d.between(1e-9, 1e-6)}
	resolution, at := 1e6, d.between(hour, day)
	if d.chance(0.3) {
		log.Resolution, resolution = time.Millisecond, 1e3
	}
	place := int32(d.IntN(5))
	for range 1 + d.IntN(8) {
		if d.chance(0.3) {
			place = int32(d.IntN(6))
		}
		like := tracks.Hit{Place: place, Noise: float32(d.between(1e-8, 1e-2))}
		every, heard, jitter, twins, north := period, d.between(0.05, 1), d.between(0.01, 1), d.between(0.01, 1)/2, d.between(1e-3, 0.5)
		if d.chance(0.3) {
			every = []float64{13, d.between(1, 40)}[d.IntN(2)]
		}
		for burst := range int(d.between(1, 100) / heard) {
			if at += every; burst > 0 && !d.chance(heard) {
				continue
			}
			h := like
			h.Time = start.UnixMicro() + int64(math.Floor((at+jitter*d.NormFloat64())*1e6/resolution)*resolution)
			h.Power, h.Antenna, h.Signal = int16(d.between(60, 200)), uint8(d.IntN(5)/3), tracks.Signal(1+d.IntN(9)/7)
			if h.Place >= firstSurvey {
				h.Position = decode.Position{Latitude: int32((50 + north + d.between(1e-5, 0.02)*d.between(1, 30)) * 1e7), Longitude: -127e7}
			}
			if log.Hits = append(log.Hits, h); d.chance(twins) {
				h.Antenna = 1 - h.Antenna
				log.Hits = append(log.Hits, h)
			}
		}
		at += d.between(10, 3*day)
	}
	slices.SortStableFunc(log.Hits, func(a, b tracks.Hit) int { return cmp.Compare(a.Time, b.Time) })
	return log
}

func (d dice) tag() tracks.Tag {
	period := 5 * d.between(0.85, 1.15)
	tag := tagOf(d.log(period), d.log(period))
	tag.Places = append(tag.Places, &tracks.Place{Name: "flight", Location: tracks.Nowhere(), Survey: true, Aerial: true})
	tag.DeadCode = d.chance(0.4)
	if d.chance(0.3) {
		tag.SlowBurst = 13 * time.Second
	} else if d.chance(0.1) {
		tag.Burst = 0
	}
	tag.Echoes = func(_ int, times []int64) bool {
		var host []int64
		for i := range int(d.between(2, 200)) {
			host = append(host, times[0]+int64((float64(i)*period+d.between(0.1, 1.3)*float64(d.IntN(8)/7))*1e6))
		}
		return tracks.Follows(times, host, 5)
	}
	return tag
}

// noise sums the rates that a gauge reads from a random day.
func (d dice) noise() (sum float64) {
	var meter tracks.NoiseMeter
	var records []tracks.Record
	storm := d.between(60, day)
	for range 60 {
		meter.Begin(tracks.CodeKind(d.IntN(3)))
		for at, gaps := d.between(1, storm), d.between(100, day); at < day; at += d.between(1, 100) * d.between(1, gaps) {
			meter.Add(decode.Clock(at*1e6), 1)
		}
	}
	noise, codes := meter.Noise(), tracks.Codes{Deployed: 1 + d.IntN(40), Decoys: d.IntN(40)}
	for _, survey := range []bool{false, true} {
		gauge := noise.Gauge(codes, survey)
		for at := 0.0; at < day; at += d.between(30, hour) {
			sum += math.Log(1e-9 + gauge.Rate(decode.Clock(at*1e6)))
		}
	}
	at, longest := start, d.between(2, 1000)
	for range int(d.between(5, 200)) {
		at = at.Add(time.Duration(max(1, d.between(1e-6, longest)) * float64(time.Hour)))
		records = append(records, tracks.Record{First: at, Last: at, Routine: true})
	}
	for _, p := range tracks.Cover(records, false) {
		sum += float64(len(p.State))
	}
	return sum + noise.Repeats(codes)
}

// phantoms counts the random thin trains that seem to follow a host.
func (d dice) phantoms() (n float64) {
	for range 400 {
		var host, times []int64
		share, period := d.between(0.02, 1), d.between(4.6, 5.4)
		for i := range int(d.between(4, 300)) {
			at, jitter := float64(i)*period, d.between(0.01, 3)*float64(d.IntN(6)/5)
			if d.chance(share) {
				times = append(times, int64(at+jitter)*1e6)
			} else {
				host = append(host, int64(at)*1e6)
			}
		}
		if len(times) > 0 && tracks.Follows(times, host, 5) {
			n++
		}
	}
	return n
}

// crowd sums the rates in a minute that holds only undecoded signals, and in one that holds only a crowd of real tags.
func crowd() (sum float64) {
	var meter tracks.NoiseMeter
	meter.Begin(tracks.Undecoded)
	for i := range 50 {
		meter.Add(decode.Clock(i)*1e6, 1)
	}
	for range 20 {
		meter.Begin(tracks.Deployed)
		for i := range 10 {
			meter.Add(decode.Clock(day+5*i)*1e6, 1)
		}
	}
	noise := meter.Noise()
	gauge := noise.Gauge(tracks.Codes{Deployed: 20, Decoys: 20}, true)
	return math.Log(gauge.Rate(0)) + math.Log(gauge.Rate(day*1e6))
}

// oddTags meet the thresholds that random logs do not: two receivers that hear one pass minutes apart, a slow
// tag whose every other burst is missed, and a tag of unknown interval whose few hits show none.
func oddTags() []tracks.Tag {
	pass := func(at float64) tracks.Log { return logOf(heard(tracks.Hit{Place: firstSurvey}, []float64{at})) }
	slow, unknown := tagOf(logOf(at(train(0, 5, 200), train(day, 26, 4)))), tagOf(logOf(at([]float64{0, 7, 19, 42})))
	slow.SlowBurst, unknown.Burst = 13*time.Second, 0
	return []tracks.Tag{tagOf(pass(0), pass(180)), slow, unknown}
}

// The sums move with the filter's thresholds. After a change that is meant, check the figures of
// docs/accuracy.md, and then put the new sums here.
func TestParametersArePinned(t *testing.T) {
	d := dice{rand.New(rand.NewPCG(12, 6))}
	var evidence, shapes float64
	reasons, noise, odd := dice{rand.New(rand.NewPCG(12, 7))}.phantoms(), crowd(), oddTags()
	var builder tracks.Builder
	for i := range 400 + len(odd) {
		tag := odd[i%len(odd)]
		if i < 400 {
			tag = d.tag()
		}
		track := builder.Build(tag)
		for reason, n := range track.Hits {
			reasons += float64(reason * n)
		}
		for _, e := range slices.Concat(track.Encounters, track.Doubtful) {
			evidence += e.Evidence + e.ErrorKm
			shapes += float64(len(e.Spells) + int(e.Spells[0].Signal) + int(e.Arrived) + 3*int(e.Departed) + e.Power)
		}
		if evidence += track.Burst.Seconds(); i%10 == 0 {
			noise += d.noise()
		}
	}
	got, want := []float64{reasons, evidence, shapes, noise}, []float64{374738.000, 51030.963, 188353.000, -85168.373}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.01 }) {
		t.Errorf("the sums are %.3f, want %.3f", got, want)
	}
}
