//go:build unix

package simulate

import (
	"bytes"
	"io"
	"os"
	"testing"
)

func TestATerminalCarriesThePlayedLogUnchanged(t *testing.T) {
	o := Options{Fish: 2, Noise: None}
	var want bytes.Buffer
	if err := Play(t.Context(), &want, o, "canyon", 0); err != nil {
		t.Fatal(err)
	}
	port := must(NewTerminal())
	defer func() { _ = port.Close() }()
	far := must(os.Open(port.FarEnd))
	defer far.Close()
	played := make(chan error, 1)
	go func() { played <- Play(t.Context(), port, o, "canyon", 1e9) }()
	got := make([]byte, want.Len())
	if _, err := io.ReadFull(far, got); err != nil || !bytes.Equal(got, want.Bytes()) {
		t.Errorf("the terminal changed the log: %v", err)
	}
	if err := <-played; err != nil {
		t.Error(err)
	}
}
