package decode

import (
	"maps"
	"slices"
)

// State is what a Decoder has learned from headers. Keep it, as JSON if need be,
// and give it as Options.Resume to carry on in the middle of the same stream.
type State struct {
	Dialect string `json:"dialect,omitempty"`
	// Columns is the header line of the current table.
	Columns   string      `json:"columns,omitempty"`
	Receiver  string      `json:"receiver,omitempty"`
	DateOrder DateOrder   `json:"date_order,omitempty"`
	Scans     []ScanTable `json:"scans,omitempty"`
	// Antennas have their latest gains, which hold from GainsFrom on.
	Antennas  []Antenna `json:"antennas,omitempty"`
	GainsFrom Clock     `json:"gains_from,omitempty"`
	// Configured is Options.Channels as it was. If that has changed on resuming, it is newer than Scans and replaces them.
	Configured map[int]Frequency `json:"configured,omitempty"`
	// ConfiguredColumns is the same for Options.Columns.
	ConfiguredColumns string `json:"configured_columns,omitempty"`
}

// State returns a copy of what the Decoder has learned so far.
func (d *Decoder) State() State {
	s := State{Dialect: d.summary.Dialect, Receiver: d.serial, DateOrder: d.dates.order}
	s.Configured, s.ConfiguredColumns = maps.Clone(d.options.Channels), d.options.Columns
	if d.table != nil && !d.table.configured {
		s.Columns = d.table.header
	}
	for _, scan := range d.history.scans {
		if n := len(s.Scans); n == 0 || scan.Damaged || !maps.Equal(scan.Channels, s.Scans[n-1].Channels) {
			scan.Channels = maps.Clone(scan.Channels)
			s.Scans = append(s.Scans, scan)
		}
	}
	for _, g := range d.history.gains {
		last := g.changes[len(g.changes)-1]
		s.Antennas = append(s.Antennas, Antenna{Name: g.input, Gain: int(last.gain)})
		s.GainsFrom = max(s.GainsFrom, last.at)
	}
	return s
}

func (d *Decoder) resume(s State) {
	i := slices.IndexFunc(d.dialects, func(dl *dialect) bool { return dl.name == s.Dialect })
	if i < 0 {
		return
	}
	d.begin(d.dialects[i])
	if s.Columns != "" {
		d.assume(s.Columns, d.dialect)
	}
	d.serial = s.Receiver
	if d.dates.order == "" {
		d.dates.order = s.DateOrder
	}
	if len(d.options.Channels) == 0 || maps.Equal(s.Configured, d.options.Channels) {
		for _, scan := range s.Scans {
			d.history.addScan(scan)
		}
	}
	for _, a := range s.Antennas {
		d.history.setGain(a, s.GainsFrom)
	}
}
