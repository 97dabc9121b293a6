package audit_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
	"github.com/redd-telemetry/redd/internal/study"
)

func TestBulkleysTenTagsAreFoundOnAnotherFrequency(t *testing.T) {
	report := must(study.Inspect(reference.Path(t, "studies/bulkley")))
	st := imported(t, reference.Path(t, "receivers/bulkley"), nil)
	o := analyse(t, st, report.Study)
	entries := audit.Entries(study.Report{Study: report.Study}, o.found)
	if err := audit.Weigh(t.Context(), st, o.Season, entries, nil); err != nil {
		t.Fatal(err)
	}
	audit.Rank(entries, len(o.Fish))
	rank := slices.IndexFunc(entries, func(e audit.Entry) bool { return e.Kind == audit.FrequencyMistyped && len(e.Finding.Fish) == 10 })
	if rank < 0 || rank > 2 || len(entries) > 15 {
		t.Fatalf("the ten tags rank %d in %q", rank, entries)
	}
	for code := 131; code <= 140; code++ {
		if message := entries[rank].Message; !strings.Contains(message, fmt.Sprint("149.500/", code)) || !strings.Contains(message, "149.320") {
			t.Errorf("code %d is not in: %s", code, message)
		}
	}
	f := o.Find("500-133")
	why := must(audit.Explain(t.Context(), st, o.Snapshot, o.found, f.Tag, f))
	if len(why.Near) == 0 || why.Near[0].Tag != "149.320/133" || !strings.Contains(strings.Join(why.Answer, " "), entries[rank].ID) {
		t.Errorf("why: %+v", why)
	}
}
