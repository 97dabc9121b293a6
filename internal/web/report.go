package web

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/question"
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
	Cautions  []finding.Finding
	Tally     tally
	Counts    []fateCount
	Estimates *estimates
	Residence residence
	Listening listening
	Trips     []summary.Survey
	Map       *figure.Chart
	Doubts    []summary.Doubt
	Overrides []question.Override
	Dismissed []findingRow

	Logs []service.File
	Rows int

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
	at, err := sit(ctx, question.Inquiry{Service: svc, Pinned: snap}, question.When{})
	if err != nil {
		return err
	}
	return writeReport(w, at, estimatesOf(at), version)
}

func writeReport(w io.Writer, at *sitting, e *estimates, version string) error {
	page := newReport(at, e, version)
	if at.err != nil {
		return at.err
	}
	return templates().ExecuteTemplate(w, "report.html", page)
}

func (s *server) report(w http.ResponseWriter, r *http.Request) error {
	q := queryOf(r)
	when, download := question.When{AsOf: q.text("as_of")}, q.list("download") != nil
	if err := q.done(); err != nil {
		return err
	}
	at, err := sit(r.Context(), question.Inquiry{Service: s.svc}, when)
	if err != nil {
		return err
	}
	var body bytes.Buffer
	if err := writeReport(&body, at, s.estimates.of(at, estimatesOf), s.Version); err != nil {
		return err
	}
	_, policy := reportStyle()
	w.Header().Set("Content-Security-Policy", policy+"; frame-ancestors 'none'")
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	if download {
		offerDownload(w, at.snap.Study.Name+"-report.html")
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

func newReport(at *sitting, e *estimates, version string) *reportPage {
	snap, st, status := at.snap, at.snap.Study, ask(at, question.Status{})
	p := &reportPage{
		Snapshot: snap, Version: version, Made: time.Now().In(st.Zone), Tally: tallyOf(at, noLink[fate.Fate]), Cautions: at.findings,
		Trips: ask(at, question.Surveys{}), Doubts: ask(at, question.Review{}), Overrides: ask(at, question.Overrides{}),
		Logs: ask(at, question.Files{}), Rows: status.Rows, Map: figure.Map(st, nil, lastFixes(snap), noLink[string]),
		Estimates: e, Residence: residenceOf(at, noLink[string]), Listening: listeningOf(at, noLink[string]),
	}
	p.Style, p.Policy = reportStyle()
	_, p.Dismissed = sortedFindings(ask(at, question.Check{Quick: true}))
	rows := fishRows(at)
	for _, f := range fate.All() {
		if n := len(fishListing{Show: string(f)}.pick(rows)); n > 0 {
			p.Counts = append(p.Counts, fateCount{f, n, float64(n) / float64(len(snap.Fish))})
		}
	}
	for _, fault := range status.Clocks {
		p.Cautions = append(p.Cautions, finding.New(service.WrongClock, "%s", fault.Message))
	}
	return p
}

// lastFixes returns the last position at which a survey found each fish.
func lastFixes(snap *engine.Snapshot) (last []summary.Fix) {
	for i := range snap.Fish {
		fixes := slices.DeleteFunc(summary.FixesOf(snap.Season, &snap.Fish[i]), func(f summary.Fix) bool { return !hasPosition(f) })
		last = append(last, fixes[max(len(fixes)-1, 0):]...)
	}
	return last
}
