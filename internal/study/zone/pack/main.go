// Pack writes zoneinfo.zip in the current folder, from Debian's newest tzdata package or from a folder of compiled zones.
//
//	go generate ./internal/study/zone
//	ZONEINFO=/usr/share/zoneinfo go generate ./internal/study/zone
package main

import (
	"archive/zip"
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/study/zone"
)

const packedFile = "zoneinfo.zip"

func main() {
	if err := run(os.Getenv("ZONEINFO")); err != nil {
		log.Fatal(err)
	}
}

func run(dir string) error {
	if dir == "" {
		scratch, err := os.MkdirTemp("", "tzdata")
		if err != nil {
			return err
		}
		defer os.RemoveAll(scratch)
		fetch := exec.CommandContext(context.Background(), "sh", "-c", "apt-get download tzdata && dpkg-deb -x tzdata*.deb .")
		fetch.Dir, fetch.Stderr = scratch, os.Stderr
		if err := fetch.Run(); err != nil {
			return fmt.Errorf("fetching tzdata (on a system without apt, set ZONEINFO): %w", err)
		}
		dir = filepath.Join(scratch, "usr/share/zoneinfo")
	}
	version := zone.VersionIn(dir)
	if old, err := zip.OpenReader(packedFile); err == nil {
		defer old.Close()
		if zone.Newer(old.Comment, version) {
			return fmt.Errorf("the rules found are release %q, and those packed are %s: run apt-get update", version, old.Comment)
		}
	}
	data, err := pack(dir, version)
	if err != nil {
		return err
	}
	fmt.Println("packed release", version)
	return os.WriteFile(packedFile, data, 0o666)
}

// pack zips each zone and link that tzdata.zi names, in order and with no dates, so that one release gives one file.
func pack(dir, version string) ([]byte, error) {
	source, err := os.ReadFile(filepath.Join(dir, "tzdata.zi"))
	if err != nil {
		return nil, err
	}
	targets := map[string]string{}
	var names []string
	for line := range strings.Lines(string(source)) {
		switch words := strings.Fields(line); {
		case len(words) > 2 && words[0] == "Z":
			names, targets[words[1]] = append(names, words[1]), words[1]
		case len(words) > 2 && words[0] == "L":
			names, targets[words[2]] = append(names, words[2]), words[1]
		}
	}
	slices.Sort(names)
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, name := range names {
		data, err := os.ReadFile(filepath.Join(dir, targets[name]))
		if err != nil {
			return nil, err
		}
		member, err := archive.Create(name)
		if err == nil {
			_, err = member.Write(data)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := archive.SetComment(version); err != nil {
		return nil, err
	}
	err = archive.Close()
	return out.Bytes(), err
}
