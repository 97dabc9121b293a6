package escapement_test

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/store"
)

// folder maps the names of files to their text.
type folder map[string]string

func (f folder) with(changes folder) folder {
	changed := maps.Clone(f)
	for name, text := range changes {
		changed[name] += text
	}
	return changed
}

func (f folder) write(t *testing.T) string {
	dir := t.TempDir()
	for name, text := range f {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func (f folder) input(t *testing.T, name string, where ...string) dataset.Input {
	return dataset.Input{Path: filepath.Join(f.write(t), name), Where: where}
}

func (f folder) evidence(t *testing.T) *escapement.Evidence {
	return analyse(t, f.write(t), time.Time{}, nil)
}

// analyse opens a study, lets load import its logs, and judges its fish.
func analyse(t *testing.T, dir string, asOf time.Time, load func(*service.Service)) *escapement.Evidence {
	t.Helper()
	svc, err := service.Open(dir, store.Options{ReadOnly: load == nil})
	if err != nil {
		t.Fatal(err)
	}
	defer svc.Close()
	if load != nil {
		load(svc)
	}
	season, err := svc.Season(t.Context(), engine.Options{AsOf: asOf})
	if err != nil {
		t.Fatal(err)
	}
	return escapement.Of(season.Season)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 0.005) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

func says[Message any](t *testing.T, messages []Message, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(messages), want) {
		t.Errorf("%v does not say %q", messages, want)
	}
}

func fails[T any](_ T, err error) []string {
	if err == nil {
		return nil
	}
	return []string{err.Error()}
}
