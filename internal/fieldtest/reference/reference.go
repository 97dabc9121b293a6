// Package reference finds the data that tests compare against. The published tables are in examples/.
// Real receiver files and other programs' data belong to others, so they live in a folder named shared beside the checkout.
package reference

import (
	"os"
	"path/filepath"
	"testing"
)

// Checkout is the folder that holds go.mod. It is found before any test can change the working folder.
var Checkout = findCheckout()

func findCheckout() string {
	dir, _ := os.Getwd() // Path reports a folder that cannot be found
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil || dir == filepath.Dir(dir) {
			return dir
		}
		dir = filepath.Dir(dir)
	}
}

// Example returns the absolute path of name, such as "kaouk", in examples/.
func Example(name string) string {
	return filepath.Join(Checkout, "examples", filepath.FromSlash(name))
}

// Path returns the absolute path of name, such as "receivers/tanana", in the reference folder.
// Where that is absent the test is skipped, or fails if CI is set.
func Path(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Checkout, "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		lacks(t, "reference data", err)
	}
	return path
}
