package filing

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/store"
)

const (
	// Two receivers side by side can hear the same bursts, but not at the very same power each time.
	// So fewestRows in a row must agree, among them fewestPowers different ones: a saturated receiver gives just one.
	fewestRows, fewestPowers = 12, 4
	// sampleRows of up to sampledTags stand for a log, which keeps the check quick on a store of any size.
	sampleRows, sampledTags = 32, 12
	// sameTime is just under a second, since a copy may have lost its fractions in a spreadsheet.
	sameTime = decode.Clock(time.Second/time.Microsecond) - 1
)

// Twin is a log whose rows another receiver has too.
type Twin struct {
	Source, Other           store.Source
	Receiver, OtherReceiver string
}

// Of returns the twins that any of the receivers has, each as seen from that receiver.
func Of(twins []Twin, receivers []string) (theirs []Twin) {
	for _, t := range twins {
		if slices.Contains(receivers, t.Receiver) {
			theirs = append(theirs, t)
		} else if slices.Contains(receivers, t.OtherReceiver) {
			theirs = append(theirs, Twin{t.Other, t.Source, t.OtherReceiver, t.Receiver})
		}
	}
	return theirs
}

// Finding words the twin. Its command withdraws Source.
func (t Twin) Finding() finding.Finding {
	return finding.New(CountedTwice, "the log in %s, under receiver %s, is also stored under receiver %s, as %s (%s), so its rows count twice",
		t.Source.Name, t.Receiver, t.OtherReceiver, t.Other.Name, t.Other.ID).Of(min(t.Receiver, t.OtherReceiver), max(t.Receiver, t.OtherReceiver)).
		Mend("withdraw whichever is under the wrong receiver", "for the first, redd files withdraw "+t.Source.ID.String())
}

// Twins finds logs that are stored under two receivers: the same file, an earlier download of the same memory,
// or a stream and its download. It gives one for each pair of receivers.
func Twins(st *store.Store) ([]Twin, error) {
	c := comparison{store: st, series: map[string][]store.Series{}, byTag: map[seriesKey]store.Series{}, logs: map[string]*shelf{}}
	for _, series := range st.Series() {
		c.series[series.Receiver] = append(c.series[series.Receiver], series)
		c.byTag[seriesKey{series.Receiver, series.Tag, series.Noise}] = series
	}
	for _, all := range c.series {
		slices.SortStableFunc(all, func(a, b store.Series) int { return cmp.Compare(b.Rows, a.Rows) })
	}
	for _, source := range st.Sources() {
		for _, extent := range source.Extents {
			if !source.Withdrawn && extent.Rows > 0 {
				if c.logs[extent.Receiver] == nil {
					c.logs[extent.Receiver] = &shelf{byID: map[store.SourceID]*store.Source{}, bySum: map[string][]*store.Source{}}
				}
				c.logs[extent.Receiver].add(part{&source, extent})
			}
		}
	}
	c.receivers = slices.Sorted(maps.Keys(c.logs))
	for _, logs := range c.logs {
		logs.joinSpans()
	}
	for _, receiver := range c.receivers {
		for _, log := range c.logs[receiver].parts {
			if err := c.compare(log); err != nil {
				return c.twins, err
			}
		}
	}
	return c.twins, nil
}

type comparison struct {
	store     *store.Store
	receivers []string
	// series has each receiver's, the largest first.
	series map[string][]store.Series
	byTag  map[seriesKey]store.Series
	logs   map[string]*shelf
	twins  []Twin
}

type seriesKey struct {
	receiver string
	tag      decode.Tag
	noise    bool
}

// compare looks for a log's rows under each other receiver that logged at the same time.
func (c *comparison) compare(log part) (err error) {
	var sample []run
	for _, receiver := range c.receivers {
		others := c.logs[receiver]
		known := slices.ContainsFunc(c.twins, func(t Twin) bool {
			return t.Receiver == log.Receiver && t.OtherReceiver == receiver || t.Receiver == receiver && t.OtherReceiver == log.Receiver
		})
		if known || receiver == log.Receiver || !others.overlaps(log.Extent) {
			continue
		}
		// The same bytes need no sample, however few their rows.
		other := others.copyOf(log.source)
		if other == nil {
			if sample == nil {
				if sample, err = c.sample(log.source.ID, log.Extent); err != nil {
					return err
				}
			}
			holder, err := c.holder(sample, receiver)
			if err != nil {
				return err
			}
			other = others.byID[holder]
		}
		if other != nil && other != log.source && !twoSerials(log.source, other) {
			c.twins = append(c.twins, Twin{*log.source, *other, log.Receiver, receiver})
		}
	}
	return nil
}

// twoSerials reports whether two logs name different serial numbers, and so are two logs whatever their rows.
func twoSerials(a, b *store.Source) bool {
	own := func(s *store.Source) string {
		switch {
		case s.Receiver == "" && len(s.Extents) == 1:
			return s.Extents[0].Receiver
		case len(s.Logged) == 1:
			return s.Logged[0]
		}
		return ""
	}
	return serialNumber.MatchString(own(a)) && serialNumber.MatchString(own(b)) && !sameSerial(own(a), own(b))
}

// run is consecutive rows of one tag in one log.
type run []store.Row

var errEnough = errors.New("the sample is large enough")

// sample takes rows from near the end of a log, since the start of a cumulative one is credited to earlier downloads.
// It is never nil, and is empty for a log with too few rows to tell by.
func (c *comparison) sample(id store.SourceID, extent store.Extent) ([]run, error) {
	const day = decode.Clock(24 * time.Hour / time.Microsecond)
	for _, from := range slices.Compact([]decode.Clock{max(extent.First, extent.Last-day), max(extent.First, extent.Last-30*day), extent.First}) {
		var sample []run
		rows, tags, powers := 0, 0, map[int16]bool{}
		for _, series := range c.series[extent.Receiver] {
			if series.Last < from || series.First > extent.Last {
				continue
			}
			r, err := c.runOf(series, id, from, extent.Last)
			if err != nil {
				return nil, err
			}
			for i := range r {
				powers[r[i].Power] = true
			}
			if rows += len(r); len(r) > 0 {
				sample = append(sample, r)
			}
			if rows >= fewestRows && len(powers) >= fewestPowers {
				return sample, nil
			}
			if tags++; tags == sampledTags {
				break
			}
		}
	}
	return []run{}, nil
}

// runOf looks for a log's rows in the first blocks of a span.
func (c *comparison) runOf(series store.Series, id store.SourceID, from, to decode.Clock) (r run, err error) {
	const mostBlocks = 4
	blocks := 0
	err = c.store.Scan(series, from, to, func(rows []store.Row) error {
		for i := range rows {
			if rows[i].Source == id && len(r) < sampleRows {
				r = append(r, rows[i])
			}
		}
		if blocks++; len(r) == sampleRows || blocks == mostBlocks {
			return errEnough
		}
		return nil
	})
	if errors.Is(err, errEnough) {
		err = nil
	}
	return r, err
}

// holder returns a log by which a receiver has every row of a sample, or 0.
func (c *comparison) holder(sample []run, receiver string) (holder store.SourceID, err error) {
	for _, r := range sample {
		series, ok := c.byTag[seriesKey{receiver, r[0].Tag, r[0].Noise}]
		if !ok || r[0].Time+sameTime < series.First || r[len(r)-1].Time-sameTime > series.Last {
			return 0, nil
		}
		err := c.store.Scan(series, r[0].Time-sameTime, r[len(r)-1].Time+sameTime, func(rows []store.Row) error {
			for i := range rows {
				for len(r) > 0 && max(r[0].Time-rows[i].Time, rows[i].Time-r[0].Time) <= sameTime && r[0].Power == rows[i].Power && r[0].Antenna == rows[i].Antenna {
					holder, r = rows[i].Source, r[1:]
				}
			}
			return nil
		})
		if err != nil || len(r) > 0 {
			return 0, err
		}
	}
	return holder, nil
}
