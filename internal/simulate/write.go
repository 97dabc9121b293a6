package simulate

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sort"
	"time"

	"github.com/redd-telemetry/redd/internal/simulate/logbook"
)

// Write makes a season in dir, which must be empty or absent: a study, its logs under logs/RECEIVER, and truth/*.csv.
func Write(dir string, o Options) (Truth, error) {
	s, err := newSeason(o)
	if err != nil {
		return Truth{}, err
	}
	out, err := newFolder(dir)
	if err != nil {
		return Truth{}, err
	}
	if !o.Sightings {
		s.listen()
	}
	truth := s.truth()
	s.writeStudy(out, &truth)
	if o.Sightings {
		s.writeSightings(out)
	} else {
		for _, l := range s.listeners {
			truth.Logs = append(truth.Logs, s.writeLogs(out, l)...)
			for _, down := range l.outages {
				truth.Outages = append(truth.Outages, Outage{l.Name(), l.site.name, s.time(down.from), s.time(down.to)})
			}
			if l.site != nil && l.visits < stationVisits {
				truth.Unread = append(truth.Unread, Outage{l.Name(), l.site.name, s.time(l.lastDownload()), s.time(seasonEnd)})
			}
		}
	}
	for i, f := range s.tagged {
		truth.Fish[i].Knowable = o.Sightings || s.knowable(f)
	}
	truth.write(out)
	return truth, out.err
}

// downloads lists what each visit to a receiver fetches. Its memory is cleared only on every second visit,
// so that half of the files repeat the one before.
func (l *listener) downloads() []span {
	var ends []float64
	if l.site == nil {
		for _, w := range l.watches {
			ends = append(ends, w.to+minute)
		}
	} else {
		for i := range l.visits {
			ends = append(ends, seasonEnd*float64(i+1)/stationVisits)
		}
	}
	spans := make([]span, len(ends))
	cleared := 0.0
	for i, end := range ends {
		spans[i] = span{cleared, end}
		if i%2 == 1 {
			cleared = end
		}
	}
	return spans
}

// log returns what a receiver stored over a span, and the hits behind its rows.
func (s *season) log(l *listener, within span) (*logbook.Log, []hit) {
	index := func(t float64) int { return sort.Search(len(l.hits), func(i int) bool { return l.hits[i].t >= t }) }
	hits := l.hits[index(within.from):index(within.to)]
	start := within.from
	for _, w := range l.watches {
		if w.to > start {
			start = max(start, w.from)
			break
		}
	}
	log := &logbook.Log{Receiver: l.Receiver, Start: s.clock(l, start), Events: s.events(l, within), Rows: make([]logbook.Row, len(hits))}
	for i, h := range hits {
		log.Rows[i] = h.Row
	}
	return log, hits
}

func (s *season) writeLogs(out *folder, l *listener) []Log {
	var logs []Log
	for _, download := range l.downloads() {
		log, hits := s.log(l, download)
		name := fmt.Sprintf("%s_%s.txt", l.Name(), s.time(download.to).Format(time.DateOnly))
		file := Log{Path: filepath.Join("logs", l.Name(), name), Receiver: l.Name(), Hits: make([]Hit, 0, len(hits))}
		log.Before = func(row, line int) error {
			h := &hits[row]
			truth := Hit{Line: line, Tag: s.tagOf(h.Channel, h.Code), Origin: h.origin}
			if h.fish != nil {
				truth.Fish = h.fish.name
			}
			file.Hits = append(file.Hits, truth)
			return nil
		}
		out.file(file.Path, log.Write)
		logs = append(logs, file)
	}
	return logs
}

// folder writes files and keeps the first error, after which it writes nothing.
type folder struct {
	dir string
	err error
}

func newFolder(dir string) (*folder, error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if len(entries) > 0 {
		return nil, fmt.Errorf("%s is not empty: name a new folder, so that simulated data cannot mix with any other", dir)
	}
	return &folder{dir: dir}, nil
}

func (f *folder) file(name string, write func(io.Writer) error) {
	if f.err != nil {
		return
	}
	path := filepath.Join(f.dir, name)
	if f.err = os.MkdirAll(filepath.Dir(path), 0o755); f.err != nil {
		return
	}
	file, err := os.Create(path)
	if err == nil {
		err = errors.Join(write(file), file.Close())
	}
	f.err = err
}
