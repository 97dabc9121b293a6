//go:build unix

// Package fieldtest runs the real redd binary against pseudo-terminals and real NATS servers
// on loopback, and does to it what a season on a river bank does.
package fieldtest

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

var binary = flag.String("redd", "", "the binary to test; by default one is built")

func TestMain(m *testing.M) {
	if config := os.Getenv(brokerVariable); config != "" {
		runBroker(config)
	}
	flag.Parse()
	os.Setenv("REDD_CACHE", "off") // the tests of the cache give it a folder
	os.Exit(buildAndRun(m))
}

func buildAndRun(m *testing.M) int {
	if *binary == "" {
		dir, err := os.MkdirTemp("", "redd")
		if err != nil {
			fmt.Println(err)
			return 1
		}
		defer os.RemoveAll(dir)
		*binary = filepath.Join(dir, "redd")
		if out, err := exec.Command("go", "build", "-o", *binary, "../../cmd/redd").CombinedOutput(); err != nil {
			fmt.Printf("%s%v\n", out, err)
			return 1
		}
	}
	return m.Run()
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
