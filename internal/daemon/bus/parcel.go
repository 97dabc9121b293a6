package bus

import (
	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/store"
)

// parcel is what passes between a station and its hub.
//
// A station sends its sources' bytes through the originals stream. On connecting, and when the hub calls the roll,
// it also sends a report of itself and a manifest of all that it has sent so far. The stream keeps order, so whatever
// the hub lacks when the manifest reaches it has been lost, and it asks for that again. No other state is shared.
type parcel struct {
	Version int        `json:"version"`
	Kind    parcelKind `json:"kind"`
	// Station is where replies go: the station's fleet.Run or, in version 1, its connection.
	Station string `json:"station,omitempty"`
	// Waiting is how many bytes the station still has to send after this parcel.
	Waiting int64         `json:"waiting,omitempty"`
	Report  *fleet.Report `json:"report,omitempty"`

	Source store.SourceID `json:"source,omitempty"`
	// Origin is left out while it has nothing new to say, as for each further line from a port.
	Origin *store.Origin `json:"origin,omitempty"`
	// The parcel stands for the source's bytes from Offset on: the Repeats, and data for the spans around them.
	Offset  int64          `json:"offset,omitempty"`
	Repeats []store.Repeat `json:"repeats,omitempty"`
	data    []byte
	// Lines, if not 0, is how many lines of data travel by column. It is set by pack.
	Lines int `json:"lines,omitempty"`

	// Manifest numbers a manifest, and the request that answers it.
	Manifest int `json:"manifest,omitempty"`
	// Extents is what a station has sent, or what a hub has of those on which it differs.
	Extents map[store.SourceID]extent `json:"extents,omitempty"`
	// Rulings are the hub's log of Source.
	Rulings []store.Amendment `json:"rulings,omitempty"`
}

type parcelKind string

// A station's parcels.
const (
	bytesParcel    parcelKind = "bytes"
	manifestParcel parcelKind = "manifest"
	reportParcel   parcelKind = "report"
	beatParcel     parcelKind = "beat" // says only that the station is there, and what is Waiting
	wantParcel     parcelKind = "want" // asks for the hub's copy of a damaged original, from Offset
)

// The hub's parcels.
const (
	rollCallParcel parcelKind = "roll_call"
	requestParcel  parcelKind = "request"
	rulingsParcel  parcelKind = "rulings"
	copyParcel     parcelKind = "copy" // answers a want
)

// extent is how much of a source has been sent or received.
type extent struct {
	Size int64 `json:"size"`
	// Whole is set once the source has ended and all of it is there.
	Whole bool `json:"whole,omitempty"`
	// Revision is that of the station's amendments, and Rulings that of the hub's.
	Revision int `json:"revision,omitempty"`
	Rulings  int `json:"rulings,omitempty"`
	// Plain asks for bytes in place of repeats, of which the hub lacks the first copy.
	Plain bool `json:"plain,omitempty"`
}

// extentOf is a station's source, once it is all sent.
func extentOf(origin *store.Origin) extent {
	return extent{Size: origin.Size, Whole: !origin.Open, Revision: origin.Revision, Rulings: origin.RevisionAt(store.AtHub)}
}

// heldBy is a source as a hub has it.
func heldBy(hub *store.Store, id store.SourceID) extent {
	have := extent{Size: hub.Received(id)}
	if source, ok := hub.Source(id); ok && !source.Pending {
		have.Whole = !source.Open && source.Damage == "" && source.Size == have.Size
		have.Revision, have.Rulings = source.RevisionAt(store.AtStation), source.RevisionAt(store.Here)
	}
	return have
}

// lacks reports whether other has anything to add. A copy of a station that ends a session early has not.
func (e extent) lacks(other extent) bool {
	return e.Size < other.Size || other.Whole && (e.Size == other.Size && !e.Whole || e.Revision < other.Revision || e.Rulings < other.Rulings)
}

const (
	// chunkBytes compresses to some 30 kB: a few seconds of a poor link.
	chunkBytes = 256 << 10
	// manifestPage sources fit well within a broker's default payload.
	manifestPage = 4096
	everyStation = "all"
)
