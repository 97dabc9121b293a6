//go:build unix

package fieldtest

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"
)

func TestTheAPIGivesWhatTheCommandsPrint(t *testing.T) {
	s := site{t, filepath.Join(t.TempDir(), "season")}
	s.run("simulate", s.dir, "--fish", "40", "--noise", "0.1")
	s.run("import", filepath.Join(s.dir, "logs"))
	d := s.serve("--http-token", "sesame")
	for path, command := range map[string]string{
		"fates":                                 "fates",
		"fates?as_of=2024-08-25&format=csv":     "fates --as-of 2024-08-25 --format csv",
		"review":                                "review",
		"timeline?fish=F002":                    "timeline F002",
		"detections?fish=F002&verdict=rejected": "detections --fish F002 --verdict rejected",
		"fixes?survey=survey-04":                "fixes --survey survey-04",
		"residence?by=sex":                      "residence --by sex",
		"stations?table=travel":                 "stations --table travel",
		"coverage":                              "coverage",
		"coverage/summary":                      "coverage --summary",
		"files":                                 "files",
		"estimate":                              "estimate",
		"estimate/petersen?limits=normal&level=.9":           "estimate petersen --limits normal --level .9",
		"estimate/closed":                                    "estimate closed",
		"estimate/popan?sample=seine&model=p(.)+phi(.)+b(t)": "estimate popan --sample seine --model p(.)_phi(.)_b(t)",
		"estimate/closure?sample=seine":                      "estimate closure --sample seine",
		"estimate/populations?model=shared":                  "estimate populations --model shared",
		"estimate/auc?life=12:1":                             "estimate auc --life 12:1",
	} {
		args := strings.Fields(command)
		for i := range args {
			args[i] = strings.ReplaceAll(args[i], "_", " ")
		}
		if !strings.Contains(command, "--format") {
			args = append(args, "--format", "json")
		}
		if status, body := d.get("/api/v1/"+path, "sesame"); status != http.StatusOK || body != s.run(args...) {
			t.Errorf("%s differs from redd %s: %d %.500s", path, command, status, body)
		}
	}
	if report := s.run("report", "--output", "-"); !strings.Contains(report, "Checksums of the receiver logs") {
		t.Errorf("the report, made inside the daemon, is %.500s", report)
	}
}
