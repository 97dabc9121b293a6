package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/redd-telemetry/redd/internal/store/index"
)

// The files of a source, which are named by its id.
const (
	labelSuffix      = ".json"
	compressedSuffix = ".sz"
	plainSuffix      = ".raw"   // a session's bytes until they are packed
	tallySuffix      = ".tally" // how many of those were acknowledged
)

func (s *Store) originalPath(id SourceID, suffix string) string {
	return s.path(originalsDir, id.String()+suffix)
}

// label is the copy of a source's record that lies beside its bytes, for when the index is lost.
type label struct {
	Format int `json:"format"`
	Source
}

// checkField starts a label's last line but one, which has the CRC-32C of all that comes before it. Format 1 had none.
const checkField = ",\n \"check\": "

func checkLines(body []byte) []byte {
	return fmt.Appendf(nil, "%s\"%08x\"\n}\n", checkField, crc32.Checksum(body, castagnoli))
}

func (s *Store) writeLabel(source Source) error {
	if s.readOnly {
		return errReadOnly
	}
	// The counts stay, to say how much is lost if the bytes are.
	source.Contents = Contents{Read: source.Read, Extents: source.Extents}
	source.Pending, source.Repeating, source.Damage, source.Lost = false, false, "", 0
	data, err := json.MarshalIndent(label{FormatVersion, source}, "", " ")
	if err != nil {
		return err
	}
	body := bytes.TrimSuffix(data, []byte("\n}"))
	return s.writeFile(s.originalPath(source.ID, labelSuffix), bytes.NewReader(append(body, checkLines(body)...)))
}

// errLabel marks a label that is missing or damaged, as opposed to one that cannot be read just now.
var errLabel = errors.New("its label is missing or damaged")

func (s *Store) readLabel(id SourceID) (Source, error) {
	path := s.originalPath(id, labelSuffix)
	data, err := os.ReadFile(path)
	if err != nil && !isDamage(err) {
		return Source{}, err
	}
	var l label
	body, _, checked := bytes.Cut(data, []byte(checkField))
	if json.Unmarshal(data, &l) != nil || l.ID != id || checked && !bytes.Equal(data[len(body):], checkLines(body)) ||
		!checked && l.Format != 1 && l.Format <= FormatVersion {
		return Source{}, fmt.Errorf("%w (%s)", errLabel, filepath.Base(path))
	}
	return l.Source, index.CheckFormat(l.Format)
}

// unlabelled reports that nothing is left to say what a source's bytes are.
func (o *Origin) unlabelled() bool { return !o.Live && o.SHA256 == "" }

// shelved is what originals/ has of one source.
type shelved struct {
	label Source // zero if there is none that can be read
	files map[string]bool
}

// listShelf lists the sources' files.
func (s *Store) listShelf() (map[SourceID]shelved, error) {
	entries, err := os.ReadDir(s.path(originalsDir))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	shelf := map[SourceID]shelved{}
	for _, entry := range entries {
		var id SourceID
		suffix := filepath.Ext(entry.Name())
		if name := strings.TrimSuffix(entry.Name(), suffix); id.UnmarshalText([]byte(name)) != nil || name != id.String() {
			continue
		}
		if shelf[id].files == nil {
			shelf[id] = shelved{files: map[string]bool{}}
		}
		shelf[id].files[suffix] = true
	}
	return shelf, nil
}

// readShelf is listShelf with the labels.
func (s *Store) readShelf() (map[SourceID]shelved, error) {
	shelf, err := s.listShelf()
	for id, item := range shelf {
		if item.label, err = s.readLabel(id); err != nil && !errors.Is(err, errLabel) {
			return nil, err
		}
		shelf[id], err = item, nil
	}
	return shelf, err
}
