package store

import (
	"cmp"
	"encoding/binary"
	"math"
	"strings"
	"sync"
	"unique"

	"github.com/redd-telemetry/redd/internal/store/index"

	"github.com/redd-telemetry/redd/decode"
)

// The least and greatest clock readings, for scanning a whole series.
const (
	Earliest decode.Clock = math.MinInt64
	Latest   decode.Clock = math.MaxInt64
)

// Series is the rows of one tag on one receiver.
type Series struct {
	Tag         decode.Tag
	Receiver    string
	Noise       bool
	Rows        int
	First, Last decode.Clock

	id uint32
}

// Change says that rows of a series were added or removed between two readings, both included.
type Change struct {
	Series
	From, To decode.Clock
	// Live is set for rows from a port.
	Live bool
	// Status is set where status records changed instead. Of the Series, only Receiver is then set.
	Status bool
}

type seriesKey struct {
	tag      decode.Tag
	noise    bool
	receiver string
}

func (s Series) key() seriesKey { return seriesKey{s.Tag, s.Noise, s.Receiver} }

func (k seriesKey) compare(other seriesKey) int {
	return cmp.Or(
		cmp.Compare(k.tag.Frequency, other.tag.Frequency),
		cmp.Compare(k.tag.Code, other.tag.Code),
		strings.Compare(k.receiver, other.receiver),
		cmp.Compare(bit(k.noise), bit(other.noise)),
	)
}

func (s Series) encode() []byte {
	data := make([]byte, 0, 40+len(s.Receiver))
	for _, n := range []int64{int64(s.Tag.Frequency), int64(s.Tag.Code), int64(bit(s.Noise)), int64(s.Rows), int64(s.First), int64(s.Last)} {
		data = binary.AppendVarint(data, n)
	}
	return sealed(append(data, s.Receiver...))
}

func decodeSeries(key, value []byte) (Series, error) {
	data, err := unsealed(value, "a tag's summary")
	if err != nil || len(key) != 4 {
		return Series{}, cmp.Or(err, index.Damaged("a tag's summary is out of place"))
	}
	in := byteReader{data: data}
	s := Series{id: binary.BigEndian.Uint32(key)}
	s.Tag.Frequency, s.Tag.Code = decode.Frequency(in.varint()), int32(in.varint())
	s.Noise, s.Rows = in.varint() != 0, int(in.varint())
	s.First, s.Last = decode.Clock(in.varint()), decode.Clock(in.varint())
	s.Receiver = unique.Make(string(data[in.at:])).Value() // thousands of series share each name
	return s, nil
}

func seriesPrefix(id uint32) []byte { return binary.BigEndian.AppendUint32(make([]byte, 0, 12), id) }

// appendClock flips the sign bit so that readings before 1970 sort first.
func appendClock(key []byte, t decode.Clock) []byte {
	return binary.BigEndian.AppendUint64(key, uint64(t)^1<<63)
}

func readClock(key []byte) decode.Clock { return decode.Clock(binary.BigEndian.Uint64(key) ^ 1<<63) }

// A block's key is its series and the reading of its last row. Rows with one reading share a block.
func blockKey(id uint32, last decode.Clock) []byte { return appendClock(seriesPrefix(id), last) }

// eachBlock visits the blocks that may hold rows from from to to, until visit returns false.
func eachBlock(tx *index.Tx, id uint32, from, to decode.Clock, visit func(key, block []byte) (bool, error)) error {
	start := blockKey(id, from)
	return tx.Each(index.Blocks, start[:4], start, func(key, block []byte) (bool, error) {
		more, err := visit(key, block)
		return more && readClock(key[4:]) < to, err
	})
}

// scanner is the memory of a scan.
type scanner struct {
	block  []byte
	reader blockReader
	rows   []Row
}

var scanners = sync.Pool{New: func() any { return new(scanner) }}

const (
	wholeBlocks = math.MaxInt
	// skimRows stay in the processor's nearest cache.
	skimRows = 128
)

// Scan visits a series' rows with from <= Time <= to, in order and a block at a time. It reuses the slice that it passes.
// No transaction is open during a visit, so a slow reader never holds up the ports.
func (s *Store) Scan(series Series, from, to decode.Clock, visit func([]Row) error) error {
	return s.scan(s.answer, series.key(), from, to, wholeBlocks, visit)
}

// Skim is Scan with a few rows at a time. It is quicker, above all for a visit that stops early, but may part the rows of one reading.
func (s *Store) Skim(series Series, from, to decode.Clock, visit func([]Row) error) error {
	return s.scan(s.answer, series.key(), from, to, skimRows, visit)
}

// scan visits so many rows at a time, through view, which is s.view for a caller that holds a lock.
func (s *Store) scan(view func(func(*index.Tx) error) error, key seriesKey, from, to decode.Clock, atATime int, visit func([]Row) error) error {
	c := scanners.Get().(*scanner)
	defer scanners.Put(c)
	for from <= to {
		var series Series
		err := view(func(tx *index.Tx) error {
			c.reader.data = nil
			// A rebuild numbers the series afresh.
			if series, _ = s.catalog.find(key); series.First > to {
				return nil
			}
			return eachBlock(tx, series.id, from, to, func(_, block []byte) (more bool, err error) {
				c.block = append(c.block[:0], block...)
				return false, c.reader.begin(c.block, key)
			})
		})
		if err != nil || !c.reader.more() {
			return err
		}
		last, err := c.visitBlock(from, to, atATime, visit)
		if err != nil || last >= min(to, series.Last) {
			return err
		}
		from = last + 1
	}
	return nil
}

// visitBlock returns the last reading that it decoded, which is the block's last unless it is past to.
func (c *scanner) visitBlock(from, to decode.Clock, atATime int, visit func([]Row) error) (last decode.Clock, err error) {
	for last = Earliest; err == nil && last <= to && c.reader.more(); {
		for c.rows = c.rows[:0]; len(c.rows) < atATime && last <= to && c.reader.more(); last = c.rows[len(c.rows)-1].Time {
			c.rows = c.reader.read(c.rows, skimRows)
		}
		if wanted := between(c.rows, from, to); len(wanted) > 0 {
			err = visit(wanted)
		}
	}
	return last, err
}
