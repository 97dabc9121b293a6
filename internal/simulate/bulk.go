package simulate

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/simulate/logbook"
)

// The bulk study: fish pass a line of SRX800 stations, and linger at each for as long as the rows asked for need.
const (
	bulkFish, bulkStations, bulkChannels = 300, 5, 5
	bulkStationKm                        = 5
	bulkNoiseShare                       = 0.15
	bulkTagging                          = 40 * day
	// bulkHeard is the share of the bursts that the scan could catch which are logged.
	bulkHeard = 0.9
	// bulkDeadFrom is how far through its stay at the last station a dying fish turns to its dead code.
	bulkDeadFrom, bulkDeadShare = 0.7, 0.6
	// mostRows keeps the season within the years that a two-digit date can tell apart.
	mostRows = 2_000_000_000
)

// stay is one fish at one bulk station.
type stay struct {
	transmitter
	from       float64
	rows, done int
	dies       bool
}

// WriteBulk makes a study for benchmarks in dir, which must be empty or absent, with exactly rows rows of SRX800
// station logs under logs/RECEIVER. It uses constant memory, and keeps no truth.
func WriteBulk(dir string, seed uint64, rows int) error {
	if rows < 1 || rows > mostRows {
		return fmt.Errorf("cannot write %d rows: give 1 to %d", rows, mostRows)
	}
	start, err := seasonStart(time.August)
	if err != nil {
		return err
	}
	out, err := newFolder(dir)
	if err != nil {
		return err
	}
	d := newDice(seed, bulkStream)
	channels, tags := frequencies(bulkChannels), order(d, bulkFish, bulkChannels)
	released := func(i int) float64 { return math.Floor(bulkTagging * float64(i) / bulkFish) }
	out.table("tags.csv", "fish,frequency,code,released,sex", func(add func(...string)) {
		for i, tag := range tags {
			at := start.Add(time.Duration(released(i)) * time.Second)
			add(fmt.Sprintf("F%03d", i+1), channels[tag.channel].String(), number(tag.code), stamp(at), "FM"[i%2:i%2+1])
		}
	})

	// A fish's turn at one station is over well before its turn at the next.
	longestStay := float64(rows) / bulkStations / bulkFish * bulkChannels * (nominalBurst + burstStep*burstSteps) / bulkHeard
	turn := longestStay + 8*hour
	var settings strings.Builder
	settings.WriteString(settingsHead(seed, "", "code+100"))
	for station := range bulkStations {
		l := &listener{Receiver: logbook.Receiver{
			Dialect: logbook.SRX800, Number: 101 + station, Frequencies: channels, Antennas: 2, Dwell: dwell * time.Second,
		}}
		role := "inside"
		if station == 0 {
			role = "entry"
		}
		fmt.Fprintf(&settings, "\n[[station]]\nname = \"station-%d\"\nrole = %q\nriver_km = %d.0\n%s\n[[receiver]]\nname = %q\nstation = \"station-%[1]d\"\n",
			station+1, role, (station+1)*bulkStationKm, pairedAntennas(l.Receiver), l.Name())

		total := share(rows, station, bulkStations)
		noise := int(bulkNoiseShare * float64(total))
		stays := make([]stay, len(tags))
		for i, tag := range tags {
			stays[i] = stay{
				transmitter: tag, from: released(i) + day + float64(station)*turn, rows: share(total-noise, i, len(tags)),
				dies: station == bulkStations-1 && d.chance(bulkDeadShare),
			}
		}
		out.file(filepath.Join("logs", l.Name(), l.Name()+".txt"), func(w io.Writer) error {
			return l.writeBulk(w, d, decode.ClockOf(start), stays, noise, bulkTagging+day+bulkStations*turn)
		})
	}
	out.text("study.toml", settings.String())
	return out.err
}

// share returns the ith of n nearly equal parts of total.
func share(total, i, n int) int { return total/n + min(max(total%n-i, 0), 1) }

// writeBulk walks the scan one dwell at a time until every stay and all the noise are written.
func (l *listener) writeBulk(w io.Writer, d dice, start decode.Clock, waiting []stay, noise int, end float64) error {
	log := logbook.Log{Receiver: l.Receiver, Start: start}
	for t := hour; t < end; t += 6 * hour {
		log.Events = append(log.Events, logbook.Event{Time: start + decode.Clock(t*1e6), Kind: logbook.Battery, Volts: d.between(12.3, 13.1)})
	}
	stream := log.Stream(w)
	// nextNoise draws the earliest of the noise rows that are left, spread evenly up to the end.
	nextNoise := func(t float64) float64 { return t - (end-t)*math.Expm1(-d.ExpFloat64()/float64(noise)) }
	noiseAt := nextNoise(0)
	var present [bulkChannels][]stay
	var rows []logbook.Row
	for t, left := 0.0, len(waiting); left > 0 || noise > 0; t += dwell {
		for ; len(waiting) > 0 && waiting[0].from <= t; waiting = waiting[1:] {
			present[waiting[0].channel] = append(present[waiting[0].channel], waiting[0])
		}
		channel, antenna := l.tuning(&watch{}, t+dwell/2)
		add := func(at float64, code int32, decibels float64) {
			rows = append(rows, logbook.Row{Time: start + decode.Clock(at*1e6), Channel: channel, Antenna: antenna, Code: code, Decibels: decibels})
		}
		here := present[channel]
		for i := range here {
			here[i].sound(d, t, antenna, add)
		}
		present[channel] = slices.DeleteFunc(here, func(s stay) bool { return s.done == s.rows })
		left -= len(here) - len(present[channel])
		for noise > 0 && noiseAt < t+dwell {
			code := int32(logbook.Undecoded)
			if d.chance(plausibleShare) {
				code = d.Int32N(codeSet) + 1
			}
			add(noiseAt, code, 7*d.ExpFloat64())
			noise--
			noiseAt = nextNoise(noiseAt)
		}
		slices.SortFunc(rows, func(a, b logbook.Row) int { return cmp.Compare(a.Time, b.Time) })
		for i := range rows {
			stream.Add(&rows[i])
		}
		rows = rows[:0]
	}
	return stream.Close()
}

// sound adds the fish's bursts in the dwell that starts at t. The signal swells and moves to the upstream antenna as it passes.
func (s *stay) sound(d dice, t float64, antenna int, add func(at float64, code int32, decibels float64)) {
	for at := s.phase + s.interval*math.Ceil((t-s.phase)/s.interval); at < t+dwell && s.done < s.rows; at += s.interval {
		if !d.chance(bulkHeard) {
			continue
		}
		progress, code := float64(s.done)/float64(s.rows), s.code
		if s.dies && progress > bulkDeadFrom {
			progress, code = bulkDeadFrom, code+100
		}
		ahead := (2*progress - 1) * float64(2*antenna-1)
		add(at, code, 12+60*progress*(1-progress)+frontToBack/2*ahead+fadeDecibels*d.NormFloat64())
		s.done++
	}
}
