package bus

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/store"
)

const (
	// originalsShare of MaxBytes is kept for originals on their way to a hub. They are far smaller than messages.
	originalsShare = 4
	// embeddedWindow replaces the broker's two minutes, over which a large import would fill memory with ids.
	// Only a message still in flight when its connection ended needs the window at all.
	embeddedWindow = 5 * time.Second
)

func (l *Link) studyStream() jetstream.StreamConfig {
	config := jetstream.StreamConfig{
		Name: l.names.stream, Description: "Detections, fates and health", Subjects: l.names.streamed(),
		MaxBytes: l.MaxBytes,
	}
	if l.Role != Alone {
		config.MaxBytes -= l.MaxBytes / originalsShare
	}
	return config
}

// originalsStream is a queue: the hub's acknowledgement frees the space, and while it is full stations wait.
func (l *Link) originalsStream() jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: l.names.originals, Description: "Originals on their way from stations to the hub",
		Subjects:  []string{l.names.parcels()},
		Retention: jetstream.WorkQueuePolicy, Discard: jetstream.DiscardNew, MaxBytes: l.MaxBytes / originalsShare,
	}
}

// ensure makes a stream that is missing. Of one that exists it changes only what it was told to,
// since an operator may have tuned the rest.
func (l *Link) ensure(ctx context.Context, js jetstream.JetStream, want jetstream.StreamConfig) (jetstream.Stream, error) {
	want.Replicas = l.Replicas
	if l.Broker != nil {
		want.Duplicates = embeddedWindow
	}
	stream, err := js.Stream(ctx, want.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = js.CreateStream(ctx, want)
	} else if err == nil {
		have := stream.CachedInfo().Config
		maxBytes, replicas := cmp.Or(want.MaxBytes, have.MaxBytes), cmp.Or(want.Replicas, have.Replicas)
		if maxBytes != have.MaxBytes || replicas != have.Replicas {
			have.MaxBytes, have.Replicas = maxBytes, replicas
			stream, err = js.UpdateStream(ctx, have)
		}
	}
	if errors.Is(err, nats.ErrNoResponders) {
		err = errors.New("the broker does not have JetStream running")
	}
	if err != nil {
		return nil, fmt.Errorf("stream %s: %w", want.Name, err)
	}
	return stream, nil
}

// state is what the bus keeps in the store's notes.
type state interface {
	progress | []Notice | map[store.SourceID]extent
}

func load[T state](st *store.Store, key string) (value T, err error) {
	data, err := st.Note(key)
	if err == nil && data != nil {
		err = json.Unmarshal(data, &value)
	}
	return value, err
}

func note[T state](key string, value T) store.Note {
	data, _ := json.Marshal(value) // Every state is made of strings and numbers.
	return store.Note{Key: key, Value: data}
}
