package tracks

import (
	"math"

	"github.com/redd-telemetry/redd/decode"
)

// Codes says how many codes of each kind share the counts of a [Noise].
type Codes struct {
	Deployed, Decoys int
}

func (c Codes) counts() [2]float64 {
	return [2]float64{Deployed: float64(max(c.Deployed, fewestCodes)), Decoy: float64(max(c.Decoys, fewestCodes))}
}

// Repeats returns the chance that a false hit is soon followed by another on the same code, as when an
// engine keeps its rhythm. It is rounded up to a power of two, so that it seldom changes as rows arrive.
func (n Noise) Repeats(c Codes) float64 {
	const (
		// In an hour where more hits than this repeat by chance, it is hard to tell how many more do.
		mostByChance = 0.05
		least        = 1.0 / 64
		// usualClusters with no repeat are added to those seen, so that a few do not set the share.
		usualClusters = 10
	)
	var excess, clusters float64
	for _, h := range n.hours {
		own := float64(h.strays[Decoy]) + float64(h.repeats)
		if byChance := own / c.counts()[Decoy] * strayGap / float64(clockHour); byChance < mostByChance {
			// An unlisted tag makes about as many short clusters as long ones.
			excess, clusters = excess+float64(h.repeats)-float64(h.passes)-own*byChance, clusters+own
		}
	}
	share := (excess - chanceCodes) / (clusters + usualClusters)
	if share < least {
		return 0
	}
	return math.Exp2(math.Ceil(math.Log2(share)))
}

// Quiet returns the false hits a second on any one code, over the whole record. Every short cluster of hits
// counts as false, so it errs high. It is rounded up to a power of two, so that it seldom changes as rows arrive,
// and is 0 for a record too noisy or too short for a lone hit to mean anything.
func (n Noise) Quiet(c Codes) float64 {
	if len(n.hours) == 0 {
		return 0
	}
	clusters, hours := 1.0, 1.0
	for i, h := range n.hours {
		clusters += float64(h.strays[Deployed]) + float64(h.strays[Decoy]) + float64(h.repeats)
		if i > 0 {
			hours += min(float64((h.Start-n.hours[i-1].Start)/clockHour), longestQuiet.Hours())
		}
	}
	rate := clusters / float64(max(c.Deployed+c.Decoys, 1)) / (hours * 3600)
	if rate >= loneHitRate {
		return 0
	}
	return math.Exp2(math.Ceil(math.Log2(rate)))
}

// Gauge reads the rate of false hits from a [Noise]. It is quickest on times in order.
type Gauge struct {
	noise  Noise
	codes  [2]float64
	survey bool

	// The last reading was in these hour and minute, whose rates these are.
	hour, minute   decode.Clock
	hourRate, rate float64
	// busy is the first busy minute that the last reading could feel.
	busy int
}

// Gauge returns a gauge for a station's receiver, or for one on a survey.
func (n Noise) Gauge(c Codes, survey bool) *Gauge {
	g := &Gauge{noise: n, codes: c.counts(), survey: survey, hour: math.MaxInt64, minute: math.MaxInt64}
	if survey {
		g.codes[Deployed] *= surveyStraysPerFalseHit
	}
	return g
}

// Rate returns the false hits a second to expect on any one code at t: the worst that the nearest hours
// or minutes show. It depends on no count more than an hour from t's own hour.
func (g *Gauge) Rate(t decode.Clock) float64 {
	if t < g.minute || t >= g.minute+clockMinute {
		g.read(t)
	}
	return g.rate
}

func (g *Gauge) read(t decode.Clock) {
	if t < g.minute || t >= g.hour+clockHour {
		g.hour = HourOf(t)
		g.hourRate, g.busy = g.hourly(), g.noise.minuteIndex(g.hour-clockMinute)
	}
	g.minute, g.rate = t-(t-g.hour)%clockMinute, g.hourRate
	now, minutes := int32(g.minute/clockMinute), g.noise.minutes
	for g.busy < len(minutes) && minutes[g.busy].minute < now-1 {
		g.busy++
	}
	collisions, strays := collisionRate, float64(chanceCodes)
	if g.survey {
		collisions, strays = collisions/surveyCrowdsPerCollision, strays*surveyStraysPerFalseHit
	}
	for _, m := range minutes[g.busy:] {
		if m.minute > now+1 {
			break
		}
		g.rate = max(g.rate,
			(float64(m.codes[Decoy])-chanceCodes)/(g.codes[Decoy]*60),
			(float64(m.strays)-strays)/(g.codes[Deployed]*60),
			(float64(m.undecoded)-chanceCodes)*(1.0/undecodedPerFalseHit/60),
			(float64(m.codes[Deployed])-chanceCodes)*collisions)
	}
}

func (g *Gauge) hourly() (rate float64) {
	var around [2]float64
	for _, h := range g.noise.hours[g.noise.hourIndex(g.hour-clockHour):] {
		if h.Start > g.hour+clockHour {
			break
		}
		for kind, strays := range h.strays {
			around[kind] += float64(strays)
			if h.Start == g.hour {
				rate = max(rate, (float64(strays)-chanceCodes)/g.codes[kind]/3600)
			}
		}
	}
	for kind, strays := range around {
		rate = max(rate, (strays-1)/g.codes[kind]/(3*3600)) // the hit in question may be one of them
	}
	return rate
}
