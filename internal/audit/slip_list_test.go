package audit_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/audit"
	"github.com/redd-telemetry/redd/internal/finding"
)

// folder is the files of a simulated study, for a slip to spoil.
type folder struct {
	*rand.Rand
	config string
	// tables are by file name. Each starts with its headings.
	tables map[string][][]string
	// rewrite, if set, changes a log, or drops it by returning nothing.
	rewrite func(name, log string) string
}

// The columns of the simulator's tables.
const (
	tagFish, tagFrequency, tagCode, tagReleased = 0, 1, 2, 3

	catchTime, catchSample, catchFish, catchMarked, catchSex, catchLength = 0, 1, 2, 3, 5, 6
)

// The receivers of the simulator's lowest station, of its entry, and of a creek.
const estuary, fence, alder = "site-101", "000102", "000104"

func (f *folder) tags() [][]string { return f.tables["tags.csv"][1:] }

// page picks a block of a tenth to a third of the tag sheet.
func (f *folder) page() [][]string {
	n := len(f.tags())/10 + f.IntN(len(f.tags())/4)
	return f.tags()[f.IntN(len(f.tags())-n):][:n]
}

func (f *folder) walk(marked string) (rows [][]string) {
	for _, row := range f.tables["captures.csv"] {
		if row[catchSample] == "spawning" && (marked == "" || row[catchMarked] == marked) {
			rows = append(rows, row)
		}
	}
	return rows
}

func (f *folder) addColumn(table, heading string) int {
	rows := f.tables[table]
	for i := range rows {
		rows[i] = append(rows[i], "")
	}
	rows[0][len(rows[0])-1] = heading
	return len(rows[0]) - 1
}

func (f *folder) configure(oldnew ...string) {
	f.config = strings.NewReplacer(oldnew...).Replace(f.config)
}

func (f *folder) rewriteLogsOf(receiver string, rewrite func(name, log string) string) {
	f.rewrite = func(name, log string) string {
		if strings.HasPrefix(name, receiver) {
			return rewrite(name, log)
		}
		return log
	}
}

// setClock puts a receiver's clock wrong from a day of the season on.
func (f *folder) setClock(receiver string, fromDay int, wrong func(time.Time) time.Time) {
	layout := map[string]string{fence: "01/02/06  15:04:05", estuary: "2006-01-02   15:04:05"}[receiver]
	stamp := regexp.MustCompile(regexp.MustCompile(`\d`).ReplaceAllString(layout, `\d`))
	f.rewriteLogsOf(receiver, func(_, log string) string {
		return stamp.ReplaceAllStringFunc(log, func(text string) string {
			if t := must(time.Parse(layout, text)); !t.Before(time.Date(2024, time.August, 1+fromDay, 0, 0, 0, 0, time.UTC)) {
				return wrong(t).Format(layout)
			}
			return text
		})
	})
}

func moved(text string, years, months, days int) string {
	return must(time.Parse(time.RFC3339, text)).AddDate(years, months, days).Format(time.RFC3339)
}

func plus(text string, n int) string { return strconv.Itoa(must(strconv.Atoi(text)) + n) }

func entryOf(receiver, station string) string {
	return fmt.Sprintf("[[receiver]]\nname = %q\nstation = %q\n", receiver, station)
}

// slip is one mistake of a crew's, and the kinds of finding that name it.
type slip struct {
	name  string
	kinds []finding.Kind
	make  func(*folder)
}

func kinds(k ...finding.Kind) []finding.Kind { return k }

func tagSlips() []slip {
	retune := func(to func(string) string) func(*folder) {
		return func(f *folder) {
			frequency := f.tags()[f.IntN(3)][tagFrequency]
			for _, row := range f.tags() {
				if row[tagFrequency] == frequency {
					row[tagFrequency] = to(frequency)
				}
			}
		}
	}
	redate := func(years, months int) func(*folder) {
		return func(f *folder) {
			for _, row := range f.page() {
				row[tagReleased] = moved(row[tagReleased], years, months, 0)
			}
		}
	}
	return []slip{
		{"frequency mistyped", kinds(audit.FrequencyMistyped), retune(func(s string) string { return s[:6] + "5" })},
		{"frequency without its MHz", kinds(audit.FrequencyMistyped), retune(func(s string) string { return s[4:] })},
		{"frequency of another batch", kinds(audit.FrequencyMistyped), func(f *folder) {
			for _, row := range f.page() {
				taken := slices.ContainsFunc(f.tags(), func(other []string) bool { return other[tagCode] == row[tagCode] && other[tagFrequency] == "149.320" })
				if !taken {
					row[tagFrequency] = "149.320"
				}
			}
		}},
		{"code mistyped", kinds(audit.CodeMistyped, audit.UnlistedTags), func(f *folder) {
			for _, row := range f.page() {
				wrong := strconv.Itoa((must(strconv.Atoi(row[tagCode])) + 30) % 100)
				if !slices.ContainsFunc(f.tags(), func(other []string) bool { return other[tagCode] == wrong }) {
					row[tagCode] = wrong
				}
			}
		}},
		{"codes swapped", kinds(audit.CodesSwapped, audit.ReleaseDate), func(f *folder) {
			third := len(f.tags()) / 3
			early, late := f.tags()[f.IntN(third)], f.tags()[2*third+f.IntN(third)]
			early[tagCode], late[tagCode], early[tagFrequency], late[tagFrequency] = late[tagCode], early[tagCode], late[tagFrequency], early[tagFrequency]
		}},
		{"codes beyond the set", kinds(audit.BeyondCodeSet), func(f *folder) {
			// The tags have these codes, so their bursts are in no log.
			for i, row := range f.page() {
				row[tagCode] = strconv.Itoa(300 + i)
			}
		}},
		{"release a year late", kinds(audit.ReleaseDate), redate(1, 0)},
		{"release a year early", kinds(audit.ReleaseDate), redate(-1, 0)},
		{"release a month late", kinds(audit.ReleaseDate), redate(0, 1)},
		{"ended too early", kinds(audit.EndedTooEarly), func(f *folder) {
			ended := f.addColumn("tags.csv", "ended")
			for _, row := range f.page() {
				row[ended] = must(time.Parse(time.RFC3339, row[tagReleased])).Add(time.Hour).Format(time.RFC3339)
			}
		}},
		{"burst interval", kinds(audit.BurstInterval), func(f *folder) {
			f.configure("burst_seconds = 5", "burst_seconds = "+[]string{"3", "8", "12"}[f.IntN(3)])
		}},
		{"dead signal left out", kinds(audit.DeadCodeUnstated), func(f *folder) { f.configure(`"code+100"`, `"none"`) }},
	}
}

func stationSlips() []slip {
	const antennas = "river_km = 6.0\nantennas = { \"A1\" = \"downstream\", \"A2\" = \"upstream\" }"
	return []slip{
		{"antennas misnamed", kinds(audit.AntennaNames), func(f *folder) { f.configure(antennas, strings.ReplaceAll(antennas, `"A`, `"`)) }},
		{"antennas reversed", kinds(audit.AntennasReversed), func(f *folder) { f.configure(antennas, strings.NewReplacer("A1", "A2", "A2", "A1").Replace(antennas)) }},
		{"receivers swapped", kinds(audit.ReceiversSwapped), func(f *folder) {
			other := []string{estuary, "MD000103", alder, "000105", "site-107", "000109"}[f.IntN(6)]
			f.configure(fence, other, other, fence)
		}},
		{"receiver misnamed", kinds(audit.ReceiverName), func(f *folder) { f.configure(fence, "102") }},
		{"station's log taken for surveys", kinds(audit.UnlistedReceiver), func(f *folder) { f.configure(entryOf(fence, "fence"), "") }},
		{"deployment ends too early", kinds(audit.OutsideDeployment), func(f *folder) {
			f.configure(entryOf(fence, "fence"), entryOf(fence, "fence")+fmt.Sprintf("to = 2024-08-%d\n", 10+f.IntN(15)))
		}},
		{"trip in no survey", kinds(audit.TripInNoSurvey), func(f *folder) {
			i := 4 + f.IntN(6)
			f.tables["surveys.csv"] = slices.Delete(f.tables["surveys.csv"], i, i+1)
		}},
		{"survey misdated", kinds(audit.TripInNoSurvey), func(f *folder) {
			row := f.tables["surveys.csv"][4+f.IntN(6)]
			row[1] = must(time.Parse(time.DateOnly, row[1])).AddDate(0, 0, 2).Format(time.DateOnly)
			row[2] = row[1]
		}},
	}
}

func logSlips() []slip {
	return []slip{
		{"frequency not scanned", kinds(audit.NotScanned), func(f *folder) {
			third := regexp.MustCompile(`(?m)^(   3      149.400 .*|\S+  \S+ +3 .*)\n`)
			f.rewriteLogsOf(fence, func(_, log string) string { return third.ReplaceAllString(log, "") })
		}},
		{"one serial in two places", kinds(audit.SerialInTwoPlaces), func(f *folder) {
			f.rewriteLogsOf(alder, func(_, log string) string { return strings.ReplaceAll(log, alder, fence) })
		}},
		{"clock keeps UTC", kinds(audit.ClockZone), func(f *folder) { f.setClock(estuary, 0, func(t time.Time) time.Time { return t.Add(7 * time.Hour) }) }},
		{"clock a year out", kinds(audit.ClockYear), func(f *folder) {
			years := 2*f.IntN(2) - 1
			f.setClock(fence, 0, func(t time.Time) time.Time { return t.AddDate(years, 0, 0) })
		}},
		{"rows held out", kinds(audit.HeldOut), func(f *folder) {
			f.setClock(fence, 10+f.IntN(15), func(t time.Time) time.Time { return t.AddDate(0, 0, -1024*7) })
		}},
		{"station stopped", kinds(audit.StationStopped), func(f *folder) {
			f.rewriteLogsOf(fence, func(name, log string) string { return map[bool]string{true: log}[strings.Contains(name, "-08-")] })
		}},
	}
}

func sampleSlips() []slip {
	return []slip{
		{"last year's rows left in", kinds(audit.CaptureDates), func(f *folder) {
			for _, row := range f.walk("false")[:20+f.IntN(40)] {
				old := slices.Clone(row)
				old[catchTime] = moved(row[catchTime], -1, 0, 0)
				f.tables["captures.csv"] = append(f.tables["captures.csv"], old)
			}
		}},
		{"total among the tallies", kinds(audit.TotalAmongTallies), func(f *folder) {
			count, total := f.addColumn("captures.csv", "count"), slices.Clone(f.walk("false")[0])
			total[count], total[catchSex], total[catchLength] = strconv.Itoa(len(f.walk("false"))), "", ""
			f.tables["captures.csv"] = append(f.tables["captures.csv"], total)
		}},
		{"carcass numbers meet tag numbers", kinds(audit.TwoSeries), func(f *folder) {
			for _, row := range slices.Concat(f.tags(), f.tables["captures.csv"][1:]) {
				for _, i := range []int{tagFish, catchFish} {
					if len(row[i]) == 4 && row[i][0] == 'F' {
						row[i] = plus(row[i][1:], 0)
					}
				}
			}
			first := 1 + f.IntN(len(f.tags())*2/3)
			for i, row := range f.walk("false") {
				row[catchFish] = strconv.Itoa(first + i)
			}
		}},
		{"sample misspelt", kinds(audit.SampleMisspelt), func(f *folder) {
			wrong := []string{"spawnning", "spwaning", "spawnin"}[f.IntN(3)]
			for _, row := range f.walk("")[:20+f.IntN(40)] {
				row[catchSample] = wrong
			}
		}},
		{"sex of a recapture", kinds(audit.RecaptureContradicted), func(f *folder) {
			for _, row := range f.walk("true") {
				row[catchSex] = map[string]string{"F": "M", "M": "F"}[row[catchSex]]
			}
		}},
		{"lengths in centimetres", kinds(audit.MixedUnits), func(f *folder) {
			for _, row := range f.walk("")[f.IntN(60):] {
				row[catchLength] = row[catchLength][:2] + "." + row[catchLength][2:]
			}
		}},
		{"override years late", kinds(audit.OverrideDate), func(f *folder) {
			f.tables["overrides.csv"] = [][]string{{"fish", "fate", "time", "reason"}, {f.page()[0][tagFish], "dead", "2031-09-28", "carcass seen"}}
		}},
	}
}
