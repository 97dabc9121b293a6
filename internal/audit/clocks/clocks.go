// Package clocks finds receivers whose clocks were wrong, and works out corrections where it can.
//
// It changes nothing: a correction takes effect when a person pastes it into study.toml.
package clocks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/audit/filing"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// Lengths of time on a receiver's clock.
const (
	second decode.Clock = 1e6
	minute              = 60 * second
	hour                = 60 * minute
	day                 = 24 * hour
	year                = 365 * day
)

// Kind is what a Finding is about.
type Kind string

// The kinds of Finding.
const (
	ImpossibleDate Kind = "impossible_date"
	ImportedTwice  Kind = "imported_twice"
	DaylightSaving Kind = "daylight_saving"
)

// Finding is something wrong or doubtful about a receiver's clock.
type Finding struct {
	Receiver string `json:"receiver"`
	Kind     Kind   `json:"kind"`
	// Message names the receiver, and says what to do.
	Message string `json:"message"`
	// Entry is a [[clock]] entry to paste into study.toml, where one could be inferred.
	Entry string `json:"entry"`

	correction study.ClockEntry
}

// String gives the message and then any entry, on lines of its own.
func (f Finding) String() string { return strings.TrimSpace(f.Message + "\n\n" + f.Entry) }

// Check reports on the named receivers, or on all. When all is well it reads a bounded sample of rows.
func Check(ctx context.Context, st *store.Store, s *study.Study, receivers ...string) ([]Finding, error) {
	return newChecker(ctx, st, s, receivers).run(quickBlocks)
}

// Audit is [Check] with a sample from every file, however long that takes. Having no other list of findings beside it,
// it also gives the logs that are stored under two receivers at the same times.
func Audit(ctx context.Context, st *store.Store, s *study.Study, receivers ...string) ([]Finding, error) {
	c := newChecker(ctx, st, s, receivers)
	findings, err := c.run(unlimitedBlocks)
	if err != nil {
		return nil, err
	}
	twins, err := filing.Twins(st)
	for _, twin := range filing.Of(twins, c.wanted) {
		findings = append(findings, Finding{Receiver: twin.Receiver, Kind: ImportedTwice, Message: twin.Finding().String()})
	}
	return findings, err
}

// Corrections returns the [[clock]] entries that could be inferred for a receiver's impossible dates.
func Corrections(ctx context.Context, st *store.Store, s *study.Study, receiver string) (entries []study.ClockEntry, err error) {
	findings, err := newChecker(ctx, st, s, []string{receiver}).impossibleDates(receiver)
	for _, f := range findings {
		if f.Entry != "" {
			entries = append(entries, f.correction)
		}
	}
	return entries, err
}

type checker struct {
	ctx   context.Context
	store *store.Store
	study *study.Study
	// wanted are the receivers to report on, in order. Any receiver may serve as evidence.
	wanted []string
	// series holds each receiver's series, longest first.
	series map[string][]store.Series
	// tracks are read when first needed.
	tracks []*track
}

func newChecker(ctx context.Context, st *store.Store, s *study.Study, receivers []string) *checker {
	c := &checker{ctx: ctx, store: st, study: s, series: map[string][]store.Series{}}
	for _, series := range st.Series() {
		c.series[series.Receiver] = append(c.series[series.Receiver], series)
	}
	for name, series := range c.series {
		slices.SortStableFunc(series, func(a, b store.Series) int { return cmp.Compare(b.Rows, a.Rows) })
		if len(receivers) == 0 || slices.Contains(receivers, name) {
			c.wanted = append(c.wanted, name)
		}
	}
	slices.Sort(c.wanted)
	if first, _ := s.Dates(); first.IsZero() {
		c.dateByLogs()
	}
	return c
}

// dateByLogs lets a crew that imports before it lists its tags hear of a broken clock.
// Clocks fall back far more often than forward, so the latest tag with more than a garbled row or two dates the study.
func (c *checker) dateByLogs() {
	var latest time.Time
	for name, all := range c.series {
		receiver := c.study.Receiver(name)
		for _, series := range all {
			p := receiver.Place(series.First, false)
			if at := time.UnixMicro(p.At); series.Rows >= minRows && !p.Impossible && at.After(latest) {
				latest = at
			}
		}
	}
	if !latest.IsZero() {
		c.study = c.study.DatedAt(latest.In(c.study.Zone))
	}
}

func (c *checker) run(blocks int) ([]Finding, error) {
	var findings []Finding
	for _, name := range c.wanted {
		for _, check := range []func(string) ([]Finding, error){c.impossibleDates, c.daylightSaving} {
			found, err := check(name)
			if err != nil {
				return nil, fmt.Errorf("checking the clock of %s: %w", name, err)
			}
			findings = append(findings, found...)
		}
	}
	twice, err := c.importedTwice(blocks)
	if err != nil {
		return nil, fmt.Errorf("looking for passes imported twice: %w", err)
	}
	return append(findings, twice...), nil
}

// span is a range of readings that includes both ends.
type span struct{ first, last decode.Clock }

func (s span) meets(other span) bool { return s.first <= other.last && other.first <= s.last }

func spanOf(series store.Series) span { return span{series.First, series.Last} }

// extent returns the span of all of a receiver's rows.
func (c *checker) extent(receiver string) span {
	all := span{store.Latest, store.Earliest}
	for _, series := range c.series[receiver] {
		all = span{min(all.first, series.First), max(all.last, series.Last)}
	}
	return all
}

var errEnough = errors.New("enough rows")

// scan visits a series' rows in a span, block by block, until visit returns false.
func (c *checker) scan(series store.Series, within span, visit func([]store.Row) (more bool)) error {
	if !within.meets(spanOf(series)) {
		return nil
	}
	err := c.store.Scan(series, within.first, within.last, func(rows []store.Row) error {
		if !visit(rows) {
			return errEnough
		}
		return c.ctx.Err()
	})
	if errors.Is(err, errEnough) {
		return c.ctx.Err()
	}
	return err
}

// face writes a reading for a message.
func face(c decode.Clock) string { return c.Face().Format(time.DateTime) }
