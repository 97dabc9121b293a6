package bus

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/redd-telemetry/redd/internal/store"
)

const (
	// shortestRepeat is about where naming a span becomes cheaper than compressing it.
	shortestRepeat = 512
	// mostRepeats keeps a parcel's head within a broker's default payload.
	mostRepeats = 2000
)

// cursor is a place in a source's bytes, as they stood at one size.
type cursor struct {
	io.ReadCloser
	source       store.SourceID
	offset, size int64
	repeats      []store.Repeat
}

// nextParcel makes the parcel that follows what has been sent of a source, and returns where it ends.
func (f *forwarder) nextParcel(origin *store.Origin) (p parcel, end int64, err error) {
	p = parcel{Kind: bytesParcel, Source: origin.ID, Offset: min(f.sent[origin.ID].Size, origin.Size)}
	if p.Offset == 0 || !origin.Open {
		p.Origin = origin
	}
	if p.Offset == origin.Size {
		return p, p.Offset, nil
	}
	c := f.backlog
	if c == nil || c.source != origin.ID || c.offset != p.Offset || c.size != origin.Size {
		if c, err = f.openCursor(origin, p.Offset); err != nil {
			return p, 0, err
		}
		if origin.Open {
			defer c.Close()
		} else {
			f.closeBacklog()
			f.backlog = c
		}
	}
	if err = c.fill(&p); c == f.backlog && (err != nil || c.offset == c.size) {
		_, rest := io.Copy(io.Discard, c) // Reaching the end checks the checksum.
		err = errors.Join(err, rest)
		f.closeBacklog()
	}
	return p, c.offset, err
}

func (f *forwarder) openCursor(origin *store.Origin, offset int64) (c *cursor, err error) {
	c = &cursor{source: origin.ID, offset: offset, size: origin.Size}
	var repeats []store.Repeat
	if !origin.Open && !f.sent[origin.ID].Plain {
		if repeats, err = f.Store.Repeats(origin.ID); err != nil {
			return nil, err
		}
	}
	for _, r := range repeats {
		skipped := max(0, offset-r.At)
		r.At, r.FromAt = r.At+skipped, r.FromAt+skipped
		r.Length = min(r.Length-skipped, origin.Size-r.At)
		if r.Length >= shortestRepeat && (r.From == origin.ID || r.FromAt+r.Length <= f.sent[r.From].Size) {
			c.repeats = append(c.repeats, r)
		}
	}
	c.ReadCloser, err = f.Store.ReadSource(origin.ID, offset)
	return c, err
}

// fill gives a parcel up to a chunk of new bytes, and the repeats among them.
func (c *cursor) fill(p *parcel) error {
	for c.offset < c.size && len(p.data) < chunkBytes && len(p.Repeats) < mostRepeats {
		next := c.size
		if len(c.repeats) > 0 {
			next = c.repeats[0].At
		}
		if next == c.offset {
			r := c.repeats[0]
			if _, err := io.CopyN(io.Discard, c, r.Length); err != nil {
				return err
			}
			p.Repeats, c.repeats, c.offset = append(p.Repeats, r), c.repeats[1:], c.offset+r.Length
			continue
		}
		span := make([]byte, min(next-c.offset, int64(chunkBytes-len(p.data))))
		if _, err := io.ReadFull(c, span); err != nil {
			return err
		}
		p.data, c.offset = append(p.data, span...), c.offset+int64(len(span))
	}
	return nil
}

func (f *forwarder) closeBacklog() {
	if f.backlog != nil {
		f.backlog.Close()
		f.backlog = nil
	}
}

// errNoFirstCopy says that the hub cannot read the bytes that a parcel repeats.
var errNoFirstCopy = errors.New("the bytes that it repeats are not here")

// expansionBytes is how much of a parcel's repeats a hub holds in memory at once.
const expansionBytes = 4 << 20

// unfold gives the hub's store the bytes that a parcel stands for.
func unfold(ctx context.Context, hub *store.Store, p *parcel) error {
	at, data := p.Offset, p.data
	for _, r := range p.Repeats {
		if err := hub.Receive(ctx, *p.Origin, at, data[:r.At-at]); err != nil {
			return err
		}
		data, at = data[r.At-at:], r.At+r.Length
		if hub.Received(p.Source) < at {
			if err := repeat(ctx, hub, p.Origin, r); err != nil {
				return err
			}
		}
	}
	return hub.Receive(ctx, *p.Origin, at, data)
}

func repeat(ctx context.Context, hub *store.Store, origin *store.Origin, r store.Repeat) error {
	first, err := hub.ReadReceived(r.From, r.FromAt)
	if err != nil {
		return fmt.Errorf("%w: %w", errNoFirstCopy, err)
	}
	defer first.Close()
	span := make([]byte, min(r.Length, expansionBytes))
	for done := int64(0); done < r.Length; done += int64(len(span)) {
		span = span[:min(int64(len(span)), r.Length-done)]
		if _, err := io.ReadFull(first, span); err != nil {
			return fmt.Errorf("%w: %w", errNoFirstCopy, err)
		}
		if err := hub.Receive(ctx, *origin, r.At+done, span); err != nil {
			return err
		}
	}
	return nil
}
