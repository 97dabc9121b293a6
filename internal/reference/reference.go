// Package reference finds the real receiver files and published tables that tests compare against.
// They belong to others, so they live in a folder named shared beside the checkout.
package reference

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
)

// Path returns the absolute path of name, such as "receivers/tanana", in the reference folder.
// Where that is absent the test is skipped, or fails if CI is set.
func Path(t testing.TB, name string) string {
	t.Helper()
	_, here, _, _ := runtime.Caller(0)
	path := filepath.Join(filepath.Dir(here), "..", "..", "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("reference data is required in CI: %v", err)
		}
		t.Skipf("reference data is absent: %v", err)
	}
	return path
}
