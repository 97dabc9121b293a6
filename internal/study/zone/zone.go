// Package zone gives the rules of the IANA time zones, and says which release of them is in use.
//
// A station's computer is seldom updated, and governments change the rules at short notice. So redd carries its own,
// and takes the computer's only where they are known to be newer. The rules are in the public domain.
package zone

import (
	"archive/zip"
	"bufio"
	"bytes"
	_ "embed"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"
	"sync"
	"time"
)

//go:generate go run ./pack

//go:embed zoneinfo.zip
var packed []byte

// Rules are one release of the tz database.
type Rules struct {
	// Version is the release, such as 2026f.
	Version string
	// Dir is the computer's folder that they are read from. It is empty for redd's own.
	Dir string

	files fs.FS
}

var builtIn = sync.OnceValue(func() Rules {
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		panic(fmt.Errorf("the zone rules that were built in are damaged: %w", err))
	}
	return Rules{Version: archive.Comment, files: archive}
})

// Current returns the newest rules among redd's own and the computer's.
func Current() Rules {
	return newest(os.Getenv("ZONEINFO"), "/usr/share/zoneinfo", "/usr/share/lib/zoneinfo", "/etc/zoneinfo")
}

func newest(dirs ...string) Rules {
	rules := builtIn()
	for _, dir := range dirs {
		if version := VersionIn(dir); Newer(version, rules.Version) {
			rules = Rules{Version: version, Dir: dir, files: os.DirFS(dir)}
		}
	}
	return rules
}

var versionLine = regexp.MustCompile(`^(?:# version )?(\d{4}[a-z]+)\b`)

// VersionIn returns the release of the rules in a folder, or "" if it does not say.
func VersionIn(dir string) string {
	for _, name := range []string{"tzdata.zi", "+VERSION"} {
		file, err := os.DirFS(dir).Open(name)
		if err != nil {
			continue
		}
		lines := bufio.NewScanner(file)
		lines.Scan()
		file.Close()
		if m := versionLine.FindStringSubmatch(lines.Text()); m != nil {
			return m[1]
		}
	}
	return ""
}

// Newer reports whether one release came after another. After 2026z comes 2026za.
func Newer(version, than string) bool { return version > than }

// Load returns a zone by its name, such as America/Vancouver.
func (r Rules) Load(name string) (*time.Location, error) {
	data, err := fs.ReadFile(r.files, name)
	if err != nil && r.Dir != "" {
		// Some systems leave out the older names, such as US/Pacific. It is the same zone under its current name.
		data, err = fs.ReadFile(r.files, r.target(name))
	}
	if err != nil {
		return nil, err
	}
	return time.LoadLocationFromTZData(name, data)
}

// target returns the zone that a name is a link to.
func (r Rules) target(name string) string {
	source, _ := fs.ReadFile(r.files, "tzdata.zi")
	for line := range strings.Lines(string(source)) {
		if words := strings.Fields(line); len(words) == 3 && words[0] == "L" && words[2] == name {
			return words[1]
		}
	}
	return name
}

func (r Rules) String() string {
	if r.Dir == "" {
		return r.Version + ", built in"
	}
	return r.Version + ", from " + r.Dir
}
