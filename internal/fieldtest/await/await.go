// Package await lets a test wait for a condition in place of sleeping.
package await

import (
	"testing"
	"time"
)

// Patience is far beyond what any condition needs, so that a loaded machine fails no test.
const Patience = 90 * time.Second

// That returns once holds does, and fails the test if it never does.
func That(t testing.TB, what string, holds func() bool) {
	t.Helper()
	deadline := time.Now().Add(Patience)
	for pause := time.Millisecond; !holds(); pause = min(2*pause, 100*time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(pause)
	}
}
