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

var rowBuffers = sync.Pool{New: func() any { return new([]Row) }}

// Scan visits a series' rows with from <= Time <= to, in order. It reuses the slice that it passes.
// No transaction is open during a visit, so a slow reader never holds up the ports.
func (s *Store) Scan(series Series, from, to decode.Clock, visit func([]Row) error) error {
	return s.scan(s.answer, series.key(), from, to, visit)
}

// scan is Scan through view, which is s.view for a caller that holds a lock.
func (s *Store) scan(view func(func(*index.Tx) error) error, key seriesKey, from, to decode.Clock, visit func([]Row) error) error {
	buffer := rowBuffers.Get().(*[]Row)
	defer rowBuffers.Put(buffer)
	for from <= to {
		var series Series
		rows := (*buffer)[:0]
		err := view(func(tx *index.Tx) error {
			series, _ = s.catalog.find(key) // a rebuild numbers the series afresh
			return eachBlock(tx, series.id, from, to, func(_, block []byte) (more bool, err error) {
				rows, err = decodeBlock(rows[:0], block, key)
				return false, err
			})
		})
		*buffer = rows
		if err != nil || len(rows) == 0 {
			return err
		}
		last := rows[len(rows)-1].Time
		if wanted := between(rows, from, to); len(wanted) > 0 {
			if err := visit(wanted); err != nil {
				return err
			}
		}
		if last >= min(to, series.Last) {
			break
		}
		from = last + 1
	}
	return nil
}
