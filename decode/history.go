package decode

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// Bounds on what is remembered of a receiver's settings, past which the oldest are forgotten.
// A season's file has some tens of scan tables and some hundreds of changes of gain.
const (
	maxScanTables  = 1024
	maxScanned     = 512
	maxGainChanges = 16384
	maxAntennas    = 32
)

// ScanTable is the frequency of each channel, from one time on.
type ScanTable struct {
	From Clock `json:"from"`
	// Channels has the frequency 0 for a channel that the log leaves in doubt.
	Channels map[int]Frequency `json:"channels"`
	// Damaged is set where a line of the table could not be read.
	Damaged bool `json:"damaged,omitempty"`
}

// history joins a row to the settings in force at its time. A download lists every change before any row.
type history struct {
	scans []ScanTable // by time
	// latest is the scan table read last.
	latest ScanTable
	gains  []gainHistory

	// current is the table of the last row, good from `from` until `to`. Known caches its low channels.
	current  int
	from, to Clock
	known    [128]Frequency
}

type gainHistory struct {
	input   string
	alias   string // the name in the last row that matched
	changes []gainChange
	current int
}

type gainChange struct {
	at   Clock
	gain int16
}

// inForce returns the last of items, which are in time order, that is not after at. It is -1 if all are.
func inForce[T any](items []T, at Clock, timeOf func(T) Clock) int {
	i, _ := slices.BinarySearchFunc(items, at, func(item T, at Clock) int { return cmp.Or(cmp.Compare(timeOf(item), at), -1) })
	return i - 1
}

// record puts item in time order, in place of one with the same time, and keeps the latest limit items.
func record[T any](items []T, item T, limit int, timeOf func(T) Clock) []T {
	i := inForce(items, timeOf(item), timeOf)
	if i >= 0 && timeOf(items[i]) == timeOf(item) {
		items[i] = item
		return items
	}
	items = slices.Insert(items, i+1, item)
	return items[max(0, len(items)-limit):]
}

func scanTime(s ScanTable) Clock  { return s.From }
func gainTime(g gainChange) Clock { return g.at }

func (h *history) addScan(s ScanTable) {
	if maps.Equal(s.Channels, h.latest.Channels) {
		s.Channels = h.latest.Channels // most changes of settings leave the table alone
	}
	h.scans, h.latest = record(h.scans, s, maxScanTables, scanTime), s
	h.current, h.from, h.to = 0, 0, 0
}

// addUndatedScan records a table that came into force at some time after the last one. Where they differ, neither can be trusted.
func (h *history) addUndatedScan(s ScanTable) {
	s.From = h.latest.From
	if len(h.scans) == 0 {
		s.From = math.MinInt64
	}
	for channel, f := range h.latest.Channels {
		if other, ok := s.Channels[channel]; ok && other != f {
			f = 0
		}
		if len(s.Channels) < 2*maxScanned {
			s.Channels[channel] = f
		}
	}
	h.addScan(s)
}

// setChannel changes one channel of the latest table.
func (h *history) setChannel(channel int, f Frequency, at Clock) {
	if old := h.latest.Channels; old[channel] != f && len(old) < maxScanned {
		channels := map[int]Frequency{}
		maps.Copy(channels, old)
		channels[channel] = f
		h.addScan(ScanTable{From: at, Channels: channels, Damaged: h.latest.Damaged})
	}
}

// frequencyOf returns the frequency that a channel had at a time.
func (d *Decoder) frequencyOf(channel int32, at Clock) (Frequency, error) {
	h := &d.history
	if at < h.from || at >= h.to {
		i := inForce(h.scans, at, scanTime)
		if i < 0 && len(h.scans) > 0 {
			return d.frequencyBeforeSettings(int(channel))
		}
		h.current, h.from, h.to, h.known = i, math.MinInt64, math.MaxInt64, [len(h.known)]Frequency{}
		if i >= 0 {
			h.from = h.scans[i].From
		}
		if i+1 < len(h.scans) {
			h.to = h.scans[i+1].From
		}
	}
	if int(channel) >= len(h.known) {
		return d.lookUp(int(channel))
	}
	var err error
	if h.known[channel] == 0 {
		h.known[channel], err = d.lookUp(int(channel))
	}
	return h.known[channel], err
}

// frequencyBeforeSettings serves a row from a broken clock. Rows are stored in order, so the row before shows its table.
func (d *Decoder) frequencyBeforeSettings(channel int) (Frequency, error) {
	if _, n := d.history.frequencies(channel); n > 1 {
		d.warnOnce("a row is dated before all settings, and its channel changed frequency; such rows take the scan table of the row before")
	}
	return d.lookUp(channel)
}

func (d *Decoder) lookUp(channel int) (Frequency, error) {
	h := &d.history
	if len(h.scans) > 0 {
		scan := h.scans[h.current]
		f, listed := scan.Channels[channel]
		if !listed && scan.Damaged {
			// The lost line may have moved the channel, unless the tables on both sides agree.
			if i := h.current; i > 0 && i+1 < len(h.scans) && h.scans[i-1].Channels[channel] == h.scans[i+1].Channels[channel] {
				f = h.scans[i-1].Channels[channel]
			}
			listed = true
		}
		if listed {
			if f = cmp.Or(f, d.options.Channels[channel]); f != 0 {
				return f, nil
			}
			return 0, fmt.Errorf("channel %d has no sure frequency, because the settings in force are garbled; mend them, or %s", channel, channelAdvice)
		}
	}
	f, n := h.frequencies(channel)
	if n == 1 {
		return f, nil
	}
	if f := d.options.Channels[channel]; f != 0 {
		return f, nil
	}
	if n > 1 {
		return 0, fmt.Errorf("channel %d is not in the scan table in force, and has different frequencies in others; %s", channel, channelAdvice)
	}
	return 0, fmt.Errorf("channel %d is in no scan table; %s", channel, channelAdvice)
}

const channelAdvice = `set channels = { 1 = 149.500 } on the [[receiver]] in study.toml, or give --channel 1=149.500`

// frequencies returns a frequency that the channel has had, and how many it has had: 0, 1, or 2 for more.
func (h *history) frequencies(channel int) (f Frequency, n int) {
	for _, scan := range h.scans {
		switch other, ok := scan.Channels[channel]; {
		case !ok:
		case other == 0, n == 1 && other != f:
			return f, 2
		default:
			f, n = other, 1
		}
	}
	return f, n
}

// input names an antenna's socket, which one receiver may call AH1, A1 and 1.
func input(antenna string) string { return strings.TrimPrefix(strings.TrimPrefix(antenna, "A"), "H") }

func (h *history) setGain(a Antenna, at Clock) {
	i := slices.IndexFunc(h.gains, func(g gainHistory) bool { return g.input == input(a.Name) })
	if i < 0 {
		if i = len(h.gains); i == maxAntennas {
			return
		}
		h.gains = append(h.gains, gainHistory{input: input(a.Name), alias: a.Name})
	}
	g := &h.gains[i]
	g.changes, g.current = record(g.changes, gainChange{at, int16(a.Gain)}, maxGainChanges, gainTime), 0
}

// gain returns an antenna's gain at a time, if it is known.
func (h *history) gain(antenna string, at Clock) (int16, bool) {
	i := 0
	for i < len(h.gains) && h.gains[i].alias != antenna {
		i++
	}
	if i == len(h.gains) {
		if i = slices.IndexFunc(h.gains, func(g gainHistory) bool { return g.input == input(antenna) }); i < 0 {
			return 0, false
		}
		h.gains[i].alias = antenna
	}
	g := &h.gains[i]
	if c := g.current; at < g.changes[c].at || c+1 < len(g.changes) && at >= g.changes[c+1].at {
		if c = inForce(g.changes, at, gainTime); c < 0 {
			return 0, false
		}
		g.current = c
	}
	return g.changes[g.current].gain, true
}
