package clocks

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

const (
	// quickBlocks is how many blocks of rows Check may read in search of passes imported twice.
	quickBlocks     = 600
	unlimitedBlocks = math.MaxInt

	// maxShift is the largest offset of any zone from UTC.
	maxShift = 14 * hour
	// A sample is a run of one tag's rows. It is a copy if nearly all recur with the same gaps and powers.
	sampleRows = 24
	minCopied  = 0.9
	// minRows rule out chance on one receiver. Two receivers on one craft do log some equal rows, so they need more.
	minRows         = 4
	minRowsTwoNames = 10
	// A probe tries the longest triedSeries series of a receiver, until sampledSeries have given a sample.
	triedSeries   = 8
	sampledSeries = 2
	// beaconShifts is the number of shifts at which only a tag on a timer repeats itself.
	beaconShifts = 3
)

// download is one receiver's part of an imported file.
type download struct {
	source   store.SourceID
	receiver string
	span
}

// probe is a place to take samples, and the receivers on which to look for copies of them.
type probe struct {
	download
	from    decode.Clock
	targets []string
	// suspected is set where the files start or end whole hours apart, so that fewer rows will do.
	suspected bool
}

// copySearch samples rather than scans: a copy repeats every pass in it, so a few runs of rows reveal it.
type copySearch struct {
	*checker
	blocksLeft int
	names      map[store.SourceID]string
	byTag      map[decode.Tag][]store.Series
	reported   map[[2]store.SourceID]bool
	findings   []Finding
}

func (c *checker) importedTwice(blocks int) ([]Finding, error) {
	s := &copySearch{checker: c, blocksLeft: blocks, names: map[store.SourceID]string{},
		byTag: map[decode.Tag][]store.Series{}, reported: map[[2]store.SourceID]bool{}}
	var downloads []download
	for _, source := range c.store.Sources() {
		s.names[source.ID] = source.Name
		for _, extent := range source.Extents {
			if !source.Withdrawn && extent.Rows >= minRows {
				downloads = append(downloads, download{source.ID, extent.Receiver, span{extent.First, extent.Last}})
			}
		}
	}
	for _, series := range c.store.Series() {
		if !series.Noise {
			s.byTag[series.Tag] = append(s.byTag[series.Tag], series)
		}
	}
	for _, p := range c.planProbes(downloads) {
		if s.blocksLeft <= 0 {
			break
		}
		if err := s.run(p); err != nil {
			return nil, err
		}
	}
	return s.findings, nil
}

// planProbes puts the likeliest first: files that start or end whole hours apart, then files that overlap on one receiver,
// then on two. Within each, the latest come first, for earlier ones were probed when they were the latest.
func (c *checker) planProbes(downloads []download) []probe {
	slices.SortStableFunc(downloads, func(a, b download) int { return cmp.Compare(b.last, a.last) })
	wholeHours := func(a, b decode.Clock) bool {
		apart := max(a/second-b/second, b/second-a/second) * second
		return apart > 0 && apart%hour == 0 && apart <= maxShift
	}
	var suspects, own, others []probe
	for _, d := range downloads {
		if !slices.Contains(c.wanted, d.receiver) {
			continue
		}
		var suspected, near []string
		for _, other := range downloads {
			if other.source == d.source || !other.meets(span{d.first - maxShift, d.last + maxShift}) {
				continue
			}
			// Cumulative downloads of one receiver start together, and are merged already.
			merged := other.receiver == d.receiver && (other.first == d.first || other.last == d.last)
			if !merged && (wholeHours(d.first, other.first) || wholeHours(d.last, other.last)) && !slices.Contains(suspected, other.receiver) {
				suspected = append(suspected, other.receiver)
			}
			if !slices.Contains(near, other.receiver) {
				near = append(near, other.receiver)
			}
		}
		overlapsOwn := slices.Contains(near, d.receiver)
		near = slices.DeleteFunc(near, func(name string) bool { return name == d.receiver })
		for _, from := range []decode.Clock{d.first, d.first + (d.last-d.first)/2} {
			if len(suspected) > 0 {
				suspects = append(suspects, probe{d, from, suspected, true})
			}
			if overlapsOwn {
				own = append(own, probe{d, from, []string{d.receiver}, false})
			}
			if len(near) > 0 {
				others = append(others, probe{d, from, near, false})
			}
		}
	}
	return slices.Concat(suspects, own, others)
}

func (s *copySearch) run(p probe) error {
	within, tried, sampled := span{p.from, p.last}, 0, 0
	for _, series := range s.series[p.receiver] {
		// A test tag on a timer repeats itself by whole hours.
		if series.Noise || slices.Contains(s.study.TestTags, series.Tag) || !within.meets(spanOf(series)) {
			continue
		}
		if tried++; tried > triedSeries || sampled == sampledSeries || s.blocksLeft <= 0 {
			break
		}
		sample, err := s.sample(series, within, p.source)
		if err != nil {
			return err
		}
		if len(sample) < minRows {
			continue
		}
		sampled++
		for _, target := range s.byTag[series.Tag] {
			if slices.Contains(p.targets, target.Receiver) {
				if err := s.compare(sample, series.Receiver, target, p.suspected); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// sample returns a series' first rows in a span that come from one file: the preferred one, if it has any there.
func (s *copySearch) sample(series store.Series, within span, preferred store.SourceID) ([]store.Row, error) {
	var sample []store.Row
	s.blocksLeft--
	err := s.scan(series, within, func(rows []store.Row) bool {
		if !slices.ContainsFunc(rows, func(row store.Row) bool { return row.Source == preferred }) {
			preferred = rows[0].Source
		}
		for i := 0; i < len(rows) && len(sample) < sampleRows; i++ {
			if rows[i].Source == preferred {
				sample = append(sample, rows[i])
			}
		}
		return false
	})
	return sample, err
}

// compare looks in target for the sample at each shift of whole hours.
func (s *copySearch) compare(sample []store.Row, receiver string, target store.Series, suspected bool) error {
	if target.Receiver != receiver && len(sample) < minRowsTwoNames && !suspected {
		return nil
	}
	in := cursor{search: s, series: target}
	var copies []hit
	// timed counts the shifts at which the times recur, whatever the powers.
	timed := 0
	for shift := -maxShift; shift <= maxShift; shift += hour {
		if shift == 0 { // package filing finds those
			continue
		}
		first, ok := in.find(&sample[0], shift)
		found, inStep := 0, 0
		for i := range sample {
			there := len(in.near(&sample[i], shift)) > 0
			if !there && i == 0 {
				break
			}
			if there {
				inStep++
			}
			if _, there = in.find(&sample[i], shift); there && ok {
				found++
			}
		}
		if float64(inStep) >= minCopied*float64(len(sample)) {
			timed++
		}
		if float64(found) >= minCopied*float64(len(sample)) {
			copies = append(copies, first)
		}
	}
	repeatsItself := slices.ContainsFunc(copies, func(h hit) bool { return h.source == sample[0].Source })
	if len(copies) > 0 && timed < beaconShifts && !repeatsItself {
		s.report(sample[0], receiver, copies[0], target.Receiver)
	}
	return in.err
}

func (s *copySearch) report(row store.Row, receiver string, other hit, otherReceiver string) {
	pair := [2]store.SourceID{min(row.Source, other.source), max(row.Source, other.source)}
	if s.reported[pair] {
		return
	}
	s.reported[pair] = true
	who := "receiver " + receiver + " holds"
	if otherReceiver != receiver {
		who = fmt.Sprintf("receivers %s and %s hold", receiver, otherReceiver)
	}
	hours := int(math.Round(math.Abs(float64(other.time-row.Time)) / float64(hour)))
	s.findings = append(s.findings, Finding{Receiver: receiver, Kind: ImportedTwice, Message: fmt.Sprintf(
		"%s the same passes twice, %s apart: tag %s is at %s in %s and at %s in %s. Both count until you take one out with: redd files withdraw FILE",
		who, phrase.Count(hours, "hour"), row.Tag, face(row.Time), s.names[row.Source], face(other.time), s.names[other.source])})
}

// hit is what a cursor keeps of a row.
type hit struct {
	time   decode.Clock
	source store.SourceID
	power  int16
}

// cursor looks up rows of a series, and keeps the last block that it read.
type cursor struct {
	search *copySearch
	series store.Series
	covers span
	hits   []hit
	err    error
}

// find returns the row that repeats another at a shift.
func (c *cursor) find(row *store.Row, shift decode.Clock) (hit, bool) {
	for _, h := range c.near(row, shift) {
		if h.power == row.Power {
			return h, true
		}
	}
	return hit{}, false
}

// near returns the rows within a second of another at a shift: a copy may have lost its fractions of a second.
func (c *cursor) near(row *store.Row, shift decode.Clock) []hit {
	want := span{row.Time + shift - second + 1, row.Time + shift + second - 1}
	if c.err != nil || !want.meets(spanOf(c.series)) {
		return nil
	}
	if c.hits == nil || want.first < c.covers.first || min(want.last, c.series.Last) > c.covers.last {
		c.hits, c.covers = c.hits[:0], span{want.first, store.Latest}
		c.err = c.search.scan(c.series, span{want.first, store.Latest}, func(rows []store.Row) bool {
			c.search.blocksLeft--
			for i := range rows {
				c.hits = append(c.hits, hit{rows[i].Time, rows[i].Source, rows[i].Power})
			}
			c.covers.last = rows[len(rows)-1].Time
			return c.covers.last < want.last
		})
	}
	i := sort.Search(len(c.hits), func(i int) bool { return c.hits[i].time >= want.first })
	return c.hits[i:sort.Search(len(c.hits), func(i int) bool { return c.hits[i].time > want.last })]
}
