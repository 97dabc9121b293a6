package store

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store/index"
)

// Unnamed is the receiver of rows whose log names none.
const Unnamed = "unnamed"

// SourceID identifies a source in every store that holds it.
type SourceID uint64

func (id SourceID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// MarshalText gives the 16 hex digits of String.
func (id SourceID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText is the inverse of MarshalText.
func (id *SourceID) UnmarshalText(text []byte) error {
	n, err := strconv.ParseUint(string(text), 16, 64)
	*id = SourceID(n)
	return err
}

// Origin is all that is needed, besides a source's bytes, to get its rows again.
type Origin struct {
	ID   SourceID `json:"id"`
	Name string   `json:"name"`
	// Receiver, if set, overrides the name in the log.
	Receiver string `json:"receiver,omitempty"`
	Reading
	// Live marks a session on a port, and Open one that may still grow.
	Live bool  `json:"live,omitempty"`
	Open bool  `json:"open,omitempty"`
	Size int64 `json:"size"`
	// SHA256 is empty while Open.
	SHA256 string `json:"sha256,omitempty"`
	// CRC is the CRC-32C of a session's bytes for as long as it has no SHA256. Format 1 kept none.
	CRC uint32 `json:"crc,omitempty"`
	// Began is the Size that a file first had, if it has grown since.
	Began     int64 `json:"began,omitempty"`
	Withdrawn bool  `json:"withdrawn,omitempty"`
	// Revision rises whenever it is amended in this store, and Amendments is the log of that.
	Revision   int         `json:"revision,omitempty"`
	Amendments []Amendment `json:"amendments,omitempty"`
}

// Reading is what the decoder is told about a source.
type Reading struct {
	Channels  map[int]decode.Frequency `json:"channels,omitempty"`
	Columns   string                   `json:"columns,omitempty"`
	DateOrder decode.DateOrder         `json:"date_order,omitempty"`
	Resume    *decode.State            `json:"resume,omitempty"`
}

func (o *Origin) decoder(h decode.Handler) *decode.Decoder {
	options := decode.Options{Stream: o.Live, Channels: o.Channels, Columns: o.Columns, DateOrder: o.DateOrder}
	if o.Resume != nil {
		options.Resume = *o.Resume
	}
	return decode.NewDecoder(h, options)
}

// receiver returns the name under which to store a record whose log gives logged.
func (o *Origin) receiver(logged string) string { return cmp.Or(o.Receiver, logged, Unnamed) }

// Source is an imported file or a session on a port.
type Source struct {
	Origin
	Contents
	Added time.Time `json:"added"`
	// Remote marks a source that a station forwarded.
	Remote bool `json:"remote,omitempty"`
	// Pending is set while the source's rows are being merged or removed.
	Pending bool `json:"pending,omitempty"`
	// Place stands for the path and receiver with which a file was imported. A longer version there is the same source.
	Place string `json:"place,omitempty"`
	// Repeating marks an open session whose receiver is dumping rows that the store has. It is sealed once that ends.
	Repeating bool `json:"repeating,omitempty"`
	// Damage says why the original cannot be read, and Lost is the most rows that the index lacks for that reason.
	Damage string `json:"damage,omitempty"`
	Lost   int    `json:"lost,omitempty"`
}

// Contents is what decoding a source found.
type Contents struct {
	Dialect   string `json:"dialect"`
	Read      int    `json:"read"`
	Noise     int    `json:"noise"`
	Rejected  int    `json:"rejected"`
	Truncated bool   `json:"truncated,omitempty"`
	// Problems holds only the first few; decoding the original gives them all.
	Problems []decode.Problem `json:"problems,omitempty"`
	Extents  []Extent         `json:"extents,omitempty"`
	// Logged has the names that the log gives its receiver, where the Origin overrides them.
	Logged []string `json:"logged,omitempty"`
}

// keptProblems is small because a live source's record is rewritten with every commit.
const keptProblems = 20

// Extent is the span of one receiver's rows and status records in a source.
type Extent struct {
	Receiver string       `json:"receiver"`
	Rows     int          `json:"rows"`
	First    decode.Clock `json:"first"`
	Last     decode.Clock `json:"last"`
}

func (c *Contents) cover(receiver string, first, last decode.Clock, rows int) {
	for i := range c.Extents {
		if e := &c.Extents[i]; e.Receiver == receiver {
			e.First, e.Last, e.Rows = min(e.First, first), max(e.Last, last), e.Rows+rows
			return
		}
	}
	c.Extents = append(c.Extents, Extent{receiver, rows, first, last})
}

// keptNames bounds Logged, for a column that was misread as the receiver's.
const keptNames = 8

func (c *Contents) noteLogged(o *Origin, logged string) {
	if o.Receiver != "" && logged != "" && len(c.Logged) < keptNames && !slices.Contains(c.Logged, logged) {
		c.Logged = append(slices.Clip(c.Logged), logged)
	}
}

func (c *Contents) note(p decode.Problem) {
	if len(c.Problems) < keptProblems {
		c.Problems = append(c.Problems, p)
	}
}

func (c *Contents) summarise(s decode.Summary) {
	c.Dialect, c.Read, c.Noise, c.Rejected, c.Truncated = s.Dialect, s.Detections, s.Noise, s.Rejected, s.Truncated
}

// reaches reports whether a series has rows within the extents.
func (c *Contents) reaches(series Series) bool {
	return c.overlaps(&Contents{Extents: []Extent{{Receiver: series.Receiver, First: series.First, Last: series.Last}}})
}

func (c *Contents) overlaps(other *Contents) bool {
	for _, a := range c.Extents {
		for _, b := range other.Extents {
			if a.First <= b.Last && b.First <= a.Last && a.Receiver == b.Receiver {
				return true
			}
		}
	}
	return false
}

// rank decides which of the sources that hold a row is named as its origin, whatever their order of arrival.
type rank struct {
	size int64
	id   SourceID
}

// rank puts ports first and then the smaller file, which of cumulative downloads is the earlier.
func (o *Origin) rank() rank {
	if o.Live {
		return rank{0, o.ID}
	}
	return rank{cmp.Or(o.Began, o.Size), o.ID}
}

func (r rank) compare(other rank) int {
	return cmp.Or(cmp.Compare(r.size, other.size), cmp.Compare(r.id, other.id))
}

func (r rank) before(other rank) bool { return r.compare(other) < 0 }

type record interface{ Source | storedStatus }

func encodeRecord[T record](r T) ([]byte, error) {
	data, err := json.Marshal(r)
	return sealed(data), err
}

func decodeRecord[T record](value []byte, what string) (r T, err error) {
	data, err := unsealed(value, what)
	if err != nil {
		return r, err
	}
	if err := json.Unmarshal(data, &r); err != nil {
		return r, index.Damaged(what + " is unreadable")
	}
	return r, nil
}

func (r Reading) given() bool { return !r.equal(Reading{}) }

func (r Reading) equal(other Reading) bool { return reflect.DeepEqual(r, other) }
