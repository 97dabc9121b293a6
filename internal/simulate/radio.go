package simulate

import (
	"cmp"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/simulate/logbook"
	"github.com/redd-telemetry/redd/internal/study"
)

// The radio model. Signals are in decibels above the weakest that a receiver can hear.
const (
	// lossPerDecade is the two-ray law for a signal that skims the ground.
	lossPerDecade = 40.0
	// furthest is the multiple of its range past which a receiver hears next to nothing.
	furthest = 2.3
	// standOff is how far an antenna is from the water, as a share of its range.
	standOff = 0.1
	// frontToBack is how much weaker a Yagi hears behind it.
	frontToBack = 12.0
	// Depth and boulders shade a tag for minutes on end; each burst also fades on its own.
	shadeDecibels, shadeLasts, fadeDecibels = 3.0, 2 * minute, 3.5
	// dropShare of bursts are lost however strong.
	dropShare = 0.05
	// A burst this faint is often logged as undecoded, and now and then as a wrong code.
	faintDecibels, faintUndecoded, faintMisread = 3.0, 0.3, 0.01

	burstLength = 0.15
	// captureDecibels is the lead that lets the stronger of two overlapping bursts through.
	captureDecibels = 10.0
	// phantomShare of the other collisions make a valid code. Codes are patterns of pulse spacing, so the same
	// two tags overlapping by the same pulseSlot make the same phantom.
	phantomShare, pulseSlot = 0.3, 0.004

	// codeSet is the highest code of the set.
	codeSet = 212
	// Each station has a timer tag that runs at the start of each hour.
	testCode, testMinutes, testDecibels = 211, 1, 25.0
)

// hit is a logged row and its cause.
type hit struct {
	t float64
	logbook.Row
	origin Origin
	fish   *tagged
}

// listen fills each receiver's memory.
func (s *season) listen() {
	for i, l := range s.listeners {
		d, static := newDice(s.Seed, radioStream+uint64(i)), s.newStatic(l, uint64(i))
		for j := range l.watches {
			w := &l.watches[j]
			var bursts []hit
			for _, f := range s.tagged {
				bursts = s.hear(bursts, d, l, w, f)
			}
			for _, f := range s.foreign {
				bursts = s.hear(bursts, d, l, w, f)
			}
			if l.site != nil && !s.NoTestTags {
				bursts = hearTestTag(bursts, d, l, w)
			}
			hits := static.add(collide(d, bursts), w)
			if l.Dialect == logbook.Orion { // it has no code for what it cannot read
				hits = slices.DeleteFunc(hits, func(h hit) bool { return h.Code == logbook.Undecoded })
			}
			slices.SortFunc(hits, func(a, b hit) int { return cmp.Compare(a.t, b.t) })
			for k := range hits {
				hits[k].Time = s.clock(l, hits[k].t)
			}
			if l.site == nil {
				locate(d, w, hits)
			}
			s.credit(l, w, hits)
			l.hits = append(l.hits, hits...)
		}
	}
	s.listened = true
}

func (s *season) clock(l *listener, t float64) decode.Clock {
	start := s.start
	if l.utc {
		start = start.UTC()
	}
	return decode.ClockOf(start) + decode.Clock(t*1e6)
}

// hear appends the bursts of one fish that reach the receiver while it is tuned to them.
func (s *season) hear(bursts []hit, d dice, l *listener, w *watch, f *tagged) []hit {
	var shade, shadeEnds float64
	deep := slices.Contains(f.deepAt, l.site)
	for t, end := max(w.from, f.switchedOn), min(w.to, f.silent()); ; t += burstLength {
		dead := f.sendsDead(t)
		interval := f.interval
		if dead && s.deadSignal.Kind == study.SlowBurst {
			interval = f.slowInterval
		}
		if t = f.phase + interval*math.Ceil((t-f.phase)/interval); t >= end {
			return bursts
		}
		km := f.path.km(t)
		away := s.position(f.branch, km, f.inSlough).kmTo(w.at(t))
		if beyond := away - furthest*w.rangeKm; beyond > 0 {
			if w.kmPerSecond == 0 && t > f.path.last().t {
				return bursts
			}
			t = f.soonest(t, beyond, w.kmPerSecond)
			continue
		}
		antenna, ok := l.catches(w, f.channel, t)
		if !ok {
			continue
		}
		if t > shadeEnds {
			shade, shadeEnds = shadeDecibels*d.NormFloat64(), t+shadeLasts*d.ExpFloat64()
		}
		away = math.Hypot(away, standOff*w.rangeKm)
		decibels := f.decibels + lossPerDecade*math.Log10(w.rangeKm/away) + shade + fadeDecibels*d.NormFloat64()
		if deep {
			decibels -= deepDecibels
		}
		if l.Antennas == 2 { // the first faces downstream, the second upstream
			ahead := (km - l.site.km) / max(away, math.Abs(km-l.site.km)) * float64(2*antenna-1)
			decibels -= frontToBack * (1 - ahead) / 2
		}
		if decibels > 0 && !d.chance(dropShare) {
			row := logbook.Row{Channel: f.channel, Antenna: antenna, Decibels: decibels}
			row.Code, row.Motion = s.message(f, dead)
			bursts = append(bursts, f.sends(t, row))
		}
	}
}

// soonest is a time before which the tag, and a receiver moving at its own pace, cannot have closed a gap.
func (f *tagged) soonest(t, gapKm, kmPerSecond float64) float64 {
	swum := t + gapKm/(kmPerSecond+downstreamKmPerSecond)
	for _, ride := range f.rides {
		if ride.to > t {
			return min(swum, max(ride.from, t+gapKm/(kmPerSecond+skiffKmPerSecond)))
		}
	}
	return swum
}

// sends gives a burst its origin.
func (f *tagged) sends(t float64, row logbook.Row) hit {
	switch {
	case f.name == "":
		return hit{t: t, Row: row, origin: FromForeignTag}
	case t < f.released:
		return hit{t: t, Row: row, origin: FromTaggingBoat}
	}
	return hit{t, row, FromFish, f}
}

// message is what a tag sends.
func (s *season) message(f *tagged, dead bool) (int32, logbook.Motion) {
	switch kind := s.deadSignal.Kind; {
	case dead && kind == study.CodeOffset:
		return f.code + s.deadSignal.Code, logbook.NoSensor
	case dead && kind == study.FixedCode:
		return s.deadSignal.Code, logbook.NoSensor
	case dead && kind == study.Sensor:
		return f.code, logbook.Still
	case kind == study.Sensor:
		return f.code, logbook.Moving
	}
	return f.code, logbook.NoSensor
}

func hearTestTag(bursts []hit, d dice, l *listener, w *watch) []hit {
	for starts := hour * math.Ceil(w.from/hour); starts < w.to; starts += hour {
		for t := starts + 0.5; t < min(starts+testMinutes*minute, w.to); t += nominalBurst {
			if antenna, ok := l.catches(w, 0, t); ok && !d.chance(dropShare) {
				row := logbook.Row{Antenna: antenna, Code: testCode, Decibels: testDecibels + d.NormFloat64()}
				bursts = append(bursts, hit{t: t, Row: row, origin: FromTestTag})
			}
		}
	}
	return bursts
}

// collide turns bursts in the air into rows: one for each set that overlaps on a channel.
func collide(d dice, bursts []hit) []hit {
	slices.SortFunc(bursts, func(a, b hit) int { return cmp.Or(cmp.Compare(a.Channel, b.Channel), cmp.Compare(a.t, b.t)) })
	rows := bursts[:0]
	for len(bursts) > 0 {
		n := 1
		for n < len(bursts) && bursts[n].Channel == bursts[0].Channel && bursts[n].t-bursts[n-1].t < burstLength {
			n++
		}
		row := readBursts(d, bursts[:n])
		rows, bursts = append(rows, row), bursts[n:]
	}
	return rows
}

func readBursts(d dice, together []hit) hit {
	slices.SortFunc(together, func(a, b hit) int { return cmp.Compare(b.Decibels, a.Decibels) })
	row := together[0]
	garble := func(origin Origin, code int32) hit {
		row.origin, row.Code, row.Motion, row.fish = origin, code, logbook.NoSensor, nil
		return row
	}
	if len(together) > 1 && row.Decibels-together[1].Decibels < captureDecibels {
		a, b := together[0], together[1]
		if b.t < a.t {
			a, b = b, a
		}
		pattern := stir(uint64(a.Code)<<40 | uint64(b.Code)<<20 | uint64((b.t-a.t)/pulseSlot))
		if float64(pattern>>32)/(1<<32) < phantomShare {
			return garble(FromCollision, int32(pattern%codeSet)+1)
		}
		return garble(FromCollision, logbook.Undecoded)
	}
	if row.Decibels < faintDecibels {
		switch u := d.Float64(); {
		case u < faintUndecoded:
			return garble(FromMisread, logbook.Undecoded)
		case u < faintUndecoded+faintMisread:
			return garble(FromMisread, (row.Code+d.Int32N(codeSet-1))%codeSet+1)
		}
	}
	return row
}

// locate gives a mobile receiver's rows their GPS fixes, a few of them missing or wrong.
func locate(d dice, w *watch, hits []hit) {
	const errorKm, noFixShare, zeroShare, wildShare, wildKm = 0.008, 0.02, 0.002, 0.002, 60
	for i := range hits {
		h := &hits[i]
		at := w.at(h.t)
		at.x, at.y = at.x+errorKm*d.NormFloat64(), at.y+errorKm*d.NormFloat64()
		switch d.pick([]float64{noFixShare, zeroShare, wildShare, 1}) {
		case 0:
			continue
		case 1:
			h.HasPosition = true
			continue
		case 2:
			at.x, at.y = at.x+wildKm*d.NormFloat64(), at.y+wildKm*d.NormFloat64()
		}
		h.HasPosition, h.Position = true, logbook.PositionOf(at.degrees())
	}
}
