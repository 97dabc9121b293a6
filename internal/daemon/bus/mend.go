package bus

import (
	"context"
	"errors"
	"io"

	"github.com/redd-telemetry/redd/internal/store"
)

// A station mends a damaged original by asking the hub for its copy, a chunk at a time.
// A hub needs nothing of the kind: it counts a damaged original as missing, and calls the roll.

func (f *forwarder) askForCopies(ctx context.Context) error {
	for _, source := range f.Store.Sources() {
		asked := f.wanted[source.ID]
		if f.wanted[source.ID] = source.Damage != ""; source.Damage != "" && !asked {
			if err := f.send(ctx, parcel{Kind: wantParcel, Source: source.ID, Offset: f.Store.Received(source.ID)}); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *forwarder) takeCopy(ctx context.Context, p parcel) error {
	before := f.Store.Received(p.Source)
	mended, err := f.Store.ReceiveCopy(ctx, p.Source, p.Offset, p.data)
	switch have := f.Store.Received(p.Source); {
	case err != nil:
		f.Log.Warn("the hub's copy did not mend an original", "id", p.Source, "error", err)
	case mended:
		f.Log.Info("an original is mended from the hub's copy", "id", p.Source)
		delete(f.unreadable, p.Source)
		f.report(p.Source.String(), nil)
		f.toForward.raise()
	case have > before:
		return f.send(ctx, parcel{Kind: wantParcel, Source: p.Source, Offset: have})
	}
	return nil
}

// lend answers a want, unless the hub has no sound copy either.
func (c *collector) lend(want *parcel) error {
	data, err := readChunk(c.Store, want.Source, want.Offset)
	if err != nil || len(data) == 0 {
		c.Log.Warn("a station asks for an original that the hub cannot give", "id", want.Source, "error", err)
		return nil
	}
	return c.tell(want.Station, parcel{Kind: copyParcel, Source: want.Source, Offset: want.Offset, data: data})
}

func readChunk(st *store.Store, id store.SourceID, offset int64) ([]byte, error) {
	original, err := st.ReadSource(id, offset)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(original, chunkBytes))
	return data, errors.Join(err, original.Close())
}
