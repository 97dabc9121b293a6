package web

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/web/figure"
)

type reportPage struct {
	*engine.Snapshot
	Version string
	Made    time.Time
	Style   template.CSS
	Policy  string

	// Cautions are the warnings about the study as a whole.
	Cautions  []string
	Tally     tally
	Counts    []fateCount
	Estimates *estimates
	Listening listening
	Trips     []summary.Survey
	Map       *figure.Chart
	Doubts    []summary.Doubt
	Overrides []overrideRow

	Inputs []study.Input
	Logs   []service.File
	Rows   int

	tables, figures int
}

type fateCount struct {
	Fate  fate.Fate
	Count int
	Share float64
}

// Table and Figure number the captions as they are written.
func (p *reportPage) Table() string  { p.tables++; return fmt.Sprintf("Table %d.", p.tables) }
func (p *reportPage) Figure() string { p.figures++; return fmt.Sprintf("Figure %d.", p.figures) }

// taggingGroup is the fish whose tags behave alike.
type taggingGroup struct {
	study.Tagging
	Fish int
}

// Taggings groups the fish by their tags' settings.
func (p *reportPage) Taggings() (groups []taggingGroup) {
	for _, fish := range p.Study.Fish {
		i := slices.IndexFunc(groups, func(g taggingGroup) bool { return g.Tagging == fish.Tagging })
		if i < 0 {
			i, groups = len(groups), append(groups, taggingGroup{Tagging: fish.Tagging})
		}
		groups[i].Fish++
	}
	return groups
}

// Signal says in words how the tags show that they lie still.
func (g taggingGroup) Signal() string {
	switch s := g.DeadSignal; s.Kind {
	case study.CodeOffset:
		return fmt.Sprintf("its code plus %d", s.Code)
	case study.FixedCode:
		return fmt.Sprintf("code %d", s.Code)
	case study.SlowBurst:
		return fmt.Sprintf("a burst every %g s", s.Burst.Seconds())
	case study.Sensor:
		return "its motion sensor"
	}
	return "none"
}

// Report writes a season as one HTML file that needs nothing else. version is redd's.
func Report(ctx context.Context, w io.Writer, svc *service.Service, snap *engine.Snapshot, version string) error {
	page, err := newReport(ctx, svc, snap, version)
	if err != nil {
		return err
	}
	return templates().ExecuteTemplate(w, "report.html", page)
}

func (s *server) report(w http.ResponseWriter, r *http.Request) error {
	q := queryOf(r)
	asOf, download := q.asOf(s.svc.Study()), q.list("download") != nil
	if err := q.done(); err != nil {
		return err
	}
	snap, err := s.svc.Engine().Season(r.Context(), engine.Options{AsOf: asOf})
	if err != nil {
		return err
	}
	var body bytes.Buffer
	if err := Report(r.Context(), &body, s.svc, snap, s.Version); err != nil {
		return err
	}
	_, policy := reportStyle()
	w.Header().Set("Content-Security-Policy", policy+"; frame-ancestors 'none'")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if download {
		offerDownload(w, snap.Study.Name+"-report.html")
	}
	send(w, r, http.StatusOK, body.Bytes())
	return nil
}

// reportStyle returns the report's style sheet, and a policy that allows it and nothing else.
func reportStyle() (style template.CSS, policy string) {
	shared, _ := embedded.ReadFile("static/redd.css") // both are embedded
	own, _ := embedded.ReadFile("templates/report.css")
	// A browser hashes the sheet with the line ends that it reads, whatever a checkout made of them.
	sheet := bytes.ReplaceAll(slices.Concat(shared, own), []byte("\r"), nil)
	digest := sha256.Sum256(sheet)
	return template.CSS(sheet), "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(digest[:]) + "'"
}

func newReport(ctx context.Context, svc *service.Service, snap *engine.Snapshot, version string) (p *reportPage, err error) {
	st := snap.Study
	p = &reportPage{
		Snapshot: snap, Version: version, Made: time.Now().In(st.Zone), Tally: tallyOf(snap, noLink[fate.Fate]),
		Trips: summary.Surveys(snap.Season), Doubts: summary.Review(snap.Season), Overrides: overridesOf(st, ""), Logs: svc.Files(),
		Map: figure.Map(st, nil, lastFixes(snap), noLink[string]),
	}
	p.Style, p.Policy = reportStyle()
	rows := fishRows(snap)
	for _, f := range fate.All() {
		if n := len(fishListing{Show: string(f)}.pick(rows)); n > 0 {
			p.Counts = append(p.Counts, fateCount{f, n, float64(n) / float64(len(snap.Fish))})
		}
	}
	status, err := svc.Status(ctx, p.Made)
	if err != nil {
		return nil, err
	}
	p.Rows, p.Cautions = status.Rows, slices.Concat(st.Warnings, finding.Sentences(snap.Findings))
	for _, finding := range status.Clocks {
		p.Cautions = append(p.Cautions, finding.Message)
	}
	if p.Estimates, err = estimatesOf(ctx, snap, noLink[string]); err != nil {
		return nil, err
	}
	if p.Listening, err = listeningOf(ctx, snap, noLink[string]); err != nil {
		return nil, err
	}
	if svc.Broken() != nil {
		p.Cautions = append(p.Cautions, "the latest edit of the study is broken, so this report is of the last good version, whose checksums it gives")
	}
	p.Inputs, err = inputsOf(st)
	return p, err
}

// lastFixes returns the last position at which a survey found each fish.
func lastFixes(snap *engine.Snapshot) (last []summary.Fix) {
	for i := range snap.Fish {
		fixes := slices.DeleteFunc(summary.FixesOf(snap.Season, &snap.Fish[i]), func(f summary.Fix) bool { return !hasPosition(f) })
		last = append(last, fixes[max(len(fixes)-1, 0):]...)
	}
	return last
}

// inputsOf adds the folder's other tables, which some methods read, to those that the study was loaded from.
func inputsOf(st *study.Study) ([]study.Input, error) {
	inputs := slices.Clone(st.Inputs)
	entries, err := os.ReadDir(st.Dir)
	if err != nil {
		return nil, err
	}
	for _, entry := range entries {
		name := strings.ToLower(entry.Name())
		isTable := slices.Contains([]string{".csv", ".xlsx"}, filepath.Ext(name)) && !strings.ContainsAny(name[:1], ".~")
		if entry.IsDir() || !isTable || slices.Contains(study.Files(), name) {
			continue
		}
		digest, err := digestOf(filepath.Join(st.Dir, entry.Name()))
		if err != nil {
			return nil, err
		}
		inputs = append(inputs, study.Input{Name: entry.Name(), SHA256: digest})
	}
	return inputs, nil
}

func digestOf(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hex.EncodeToString(hash.Sum(nil)), err
}
