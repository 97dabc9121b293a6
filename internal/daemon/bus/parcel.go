package bus

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/redd-telemetry/redd/internal/store"
)

// parcel is what passes between a station and its hub: a line of JSON, then any bytes of an original, compressed together.
//
// A station sends its sources' bytes through the originals stream. On connecting, and when the hub calls the roll,
// it also sends a manifest of all that it has sent so far. The stream keeps order, so whatever the hub lacks
// when the manifest reaches it has been lost, and it asks for that again. No other state is shared.
type parcel struct {
	Version int        `json:"version"`
	Kind    parcelKind `json:"kind"`
	// Station identifies the station's connection, for replies.
	Station string `json:"station,omitempty"`

	Source store.SourceID `json:"source,omitempty"`
	// Origin is left out while it has nothing new to say, as for each further line from a port.
	Origin *store.Origin `json:"origin,omitempty"`
	Offset int64         `json:"offset,omitempty"`
	data   []byte

	// Manifest numbers a manifest, and the request that answers it.
	Manifest int `json:"manifest,omitempty"`
	// Extents is what a station has sent, or what a hub has of the sources that it asks for.
	Extents map[store.SourceID]extent `json:"extents,omitempty"`
}

type parcelKind string

const (
	bytesParcel    parcelKind = "bytes"
	manifestParcel parcelKind = "manifest"
	rollCallParcel parcelKind = "roll_call"
	requestParcel  parcelKind = "request"
)

// extent is how much of a source has been sent or received.
type extent struct {
	Size int64 `json:"size"`
	// Whole is set once the source has ended and all of it is there.
	Whole    bool `json:"whole,omitempty"`
	Revision int  `json:"revision,omitempty"`
}

func extentOf(origin *store.Origin) extent {
	return extent{Size: origin.Size, Whole: !origin.Open, Revision: origin.Revision}
}

func (e extent) lacks(other extent) bool {
	return e.Size < other.Size || other.Whole && (!e.Whole || e.Revision < other.Revision)
}

const (
	parcelVersion = 1
	// chunkBytes compresses to some 30 kB: a few seconds of a poor link.
	chunkBytes = 256 << 10
	// manifestPage sources fit well within a broker's default payload.
	manifestPage = 4096
	// largestParcel bounds what a damaged message can expand to.
	largestParcel = 8 << 20
	everyStation  = "all"
)

// The options are constant, so neither can fail.
var (
	packer = sync.OnceValue(func() *zstd.Encoder {
		encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(chunkBytes), zstd.WithLowerEncoderMem(true))
		return encoder
	})
	unpacker = sync.OnceValue(func() *zstd.Decoder {
		decoder, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(largestParcel))
		return decoder
	})
)

func (p parcel) pack() ([]byte, error) {
	p.Version = parcelVersion
	head, err := json.Marshal(p)
	return packer().EncodeAll(append(append(head, '\n'), p.data...), nil), err
}

func unpack(message []byte) (p parcel, err error) {
	whole, err := unpacker().DecodeAll(message, nil)
	if err != nil {
		return p, err
	}
	head, data, _ := bytes.Cut(whole, []byte{'\n'})
	if err := json.Unmarshal(head, &p); err != nil {
		return p, err
	}
	if p.Version != parcelVersion {
		return p, fmt.Errorf("it is of version %d, not %d: run the same redd on the stations and the hub", p.Version, parcelVersion)
	}
	if p.Offset < 0 || p.Station != "" && token(p.Station) != p.Station {
		return p, errors.New("it is malformed")
	}
	p.data = data
	return p, nil
}
