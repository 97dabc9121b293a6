package main

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/escapement"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/simulate/demo"
	"github.com/redd-telemetry/redd/internal/summary"
)

type demoCmd struct {
	Folder string `arg:"" optional:"" name:"dir" help:"A new or empty folder, or an earlier demo; by default redd-demo."`
}

func (demoCmd) Help() string {
	return `It writes the Kaouk River Chinook study of 2010, imports its receiver logs, and prints the fates, the residence time and the escapement. The tables are the published ones; the logs are reconstructed from the published sightings.

Example:

    redd demo
    redd -C redd-demo timeline 4018`
}

// demoResult is the demo's output as JSON. As CSV or Parquet it is the fates.
type demoResult struct {
	Fates     []summary.FateRow          `json:"fates"`
	Residence summary.Stay               `json:"residence"`
	Petersen  *escapement.PetersenResult `json:"petersen"`
}

// demoFate is narrow enough for a first look in any terminal.
type demoFate struct {
	Fish          string    `json:"fish"`
	Tag           string    `json:"tag"`
	Fate          fate.Fate `json:"fate"`
	Entered       string    `json:"entered"`
	LastAlive     string    `json:"last_alive"`
	FirstDead     string    `json:"first_dead"`
	ResidenceDays float64   `json:"residence_days" digits:"1"`
}

func (cmd *demoCmd) Run(c *call) error {
	c.dir = newFolderName(c, cmd.Folder, "redd-demo")
	// If a daemon serves an earlier demo, the folder was seen to before the command was handed over.
	if c.daemon == nil {
		edited, err := demo.Write(c.dir)
		if err != nil {
			return err
		}
		if len(edited) > 0 {
			c.warn("your edits to " + strings.Join(edited, ", ") + " are kept, so the figures may differ from the published ones")
		}
	}
	svc, err := c.writing()
	if err != nil {
		return err
	}
	imported, err := importDemo(c, svc)
	if err != nil {
		return err
	}
	c.say(fmt.Sprintf(`The Kaouk River Chinook study of 2010 is in %s. Its tables are the published ones.
Its receiver logs are reconstructed from the published sightings, with made-up noise, and its river line is schematic.
Imported %d rows from %d logs: %d new, %d noise.
`, c.dir, imported.Read, len(imported.Files), imported.New, imported.Noise))

	snap, err := svc.Engine().Season(c.ctx, engine.Options{})
	if err != nil {
		return err
	}
	residence, err := summary.ResidenceOf(snap.Season, "")
	if err != nil {
		return err
	}
	petersen, err := escapement.Of(snap.Season).Petersen(escapement.PetersenOptions{})
	if err != nil {
		return err
	}
	switch result := (demoResult{summary.Fates(snap.Season), residence.Stay, petersen}); c.format {
	case output.JSON:
		err = show(c, result)
	case output.CSV, output.Parquet:
		err = show(c, result.Fates)
	default:
		err = result.tell(c)
	}
	if err == nil {
		c.say(fmt.Sprintf(`
Try next:
  redd -C %[1]s serve                 the web page, at http://127.0.0.1:8750
  redd -C %[1]s timeline 4018         one fish, with the evidence
  redd -C %[1]s residence --by sex
  redd -C %[1]s estimate              test the estimate's assumptions
  redd init mine --timezone America/Vancouver    start a study of your own`, c.dir))
	}
	return err
}

// importDemo finds the logs through the study, since a daemon may have another working folder than the user.
func importDemo(c *call, svc *service.Service) (service.ImportReport, error) {
	var imported []service.ImportedFile
	for _, path := range demo.Logs(svc.Study().Dir) {
		log, err := os.ReadFile(path)
		if err != nil {
			return service.ImportReport{}, err
		}
		files, err := svc.Import(c.ctx, service.Upload{Name: path, Reader: bytes.NewReader(log)})
		if err != nil {
			return service.ImportReport{}, err
		}
		for _, file := range files {
			sayImported(c, file)
		}
		imported = append(imported, files...)
	}
	return svc.Report(c.ctx, imported)
}

// tell prints the result for a newcomer.
func (r demoResult) tell(c *call) error {
	date := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return t.Format(time.DateOnly)
	}
	var heard []demoFate
	for _, f := range r.Fates {
		if f.Fate != fate.NotDetected {
			tag := fmt.Sprintf("%s/%d", f.Frequency, f.Code)
			heard = append(heard, demoFate{f.Fish, tag, f.Fate, date(f.Entered), date(f.LastAlive), date(f.FirstDead), f.ResidenceDays})
		}
	}
	out, stay, p := c.host.Stdout(), r.Residence, r.Petersen
	fmt.Fprintf(out, "Fates: %d marks of %d tags. The %d that are not_detected are left out here.\n\n", stay.Marks, len(r.Fates), len(r.Fates)-len(heard))
	if err := output.Write(out, output.Text, "", heard); err != nil {
		return err
	}
	_, err := fmt.Fprintf(out, `
Residence: %.1f days (SE %.2f, 95%% interval %.1f to %.1f), from the %d fish with an entry and a death.
           %.1f days (SE %.2f) by survival analysis, which adds the %d that entered and were never found dead.

Escapement (Petersen): %.2f fish (SE %.2f, 95%% interval %.0f to %.0f), from M=%d marked, C=%d examined, R=%d recaptured.
`, stay.Days, stay.SE, stay.Lower, stay.Upper, stay.N, stay.SurvivalDays, stay.SurvivalSE, stay.SurvivalN-stay.N,
		p.Estimate, p.SE, p.Lower, p.Upper, p.Marked, p.Examined, p.Recaptured)
	for _, warning := range p.Warned() {
		c.warn(warning.String())
	}
	return err
}
