package service

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/store"
)

func TestASlowAuditServesForRowsFromPortsButNotForAnImport(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{
		"study.toml": "timezone = \"UTC\"\n[[station]]\nname = \"weir\"\n[[receiver]]\nname = \"weir\"\nstation = \"weir\"\n",
		"tags.csv":   "fish,frequency,code,released\nA,150.100,7,2021-09-01\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	svc, err := Open(dir, store.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer svc.Close()
	log := func(code int) string {
		text := "time,frequency,code\n"
		for burst := range 12 {
			text += fmt.Sprintf("2021-09-03 08:00:%02d,150.200,%d\n", 5*burst, code)
		}
		return text
	}
	unlisted := func() string {
		t.Helper()
		snap, err := svc.Engine().Season(t.Context(), engine.Options{})
		if err != nil {
			t.Fatal(err)
		}
		found, err := svc.Audit(t.Context(), snap)
		if err != nil {
			t.Fatal(err)
		}
		// As on a large store.
		svc.auditsOf(snap).last.took = time.Minute
		for _, f := range found {
			if f.Kind == audit.UnlistedTags {
				return f.Cause
			}
		}
		return ""
	}
	unlisted()

	port := svc.Store().OpenStream(store.StreamInfo{Receiver: "weir"})
	defer port.Close()
	if _, err := port.Write([]byte(log(31))); err != nil {
		t.Fatal(err)
	}
	if cause := unlisted(); cause != "" {
		t.Errorf("a question waited for a new audit: %s", cause)
	}
	if _, err := svc.Store().Import(t.Context(), store.File{Name: "log", Receiver: "weir", Reader: strings.NewReader(log(32))}); err != nil {
		t.Fatal(err)
	}
	if cause := unlisted(); !strings.Contains(cause, "150.200/31") || !strings.Contains(cause, "150.200/32") {
		t.Errorf("after an import: %q", cause)
	}
}
