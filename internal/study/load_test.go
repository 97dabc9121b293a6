package study

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/receiver"
)

const (
	zoneLine = "timezone = \"America/Vancouver\"\n"
	tagsHead = "fish,frequency,code,released,ended\n"
	oneFish  = tagsHead + "a,149.5,1,2024-08-01,\n"
)

type files map[string]string

// folder writes a study. Its study.toml gets a first line with the zone, unless it starts with "!".
func folder(t testing.TB, given files) string {
	t.Helper()
	dir := t.TempDir()
	config, own := strings.CutPrefix(given[configFile], "!")
	if !own {
		config = zoneLine + config
	}
	for name, text := range given {
		write(t, filepath.Join(dir, name), text)
	}
	write(t, filepath.Join(dir, configFile), config)
	return dir
}

func write(t testing.TB, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
}

func load(t testing.TB, given files) *Study {
	t.Helper()
	s, err := Load(folder(t, given))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s = %+v, want %+v", what, got, want)
	}
}

func problemsIn(err error) sheet.Problems {
	problems, _ := errors.AsType[sheet.Problems](err)
	return problems
}

func rfc(t time.Time) string { return t.Format(time.RFC3339) }

func TestEveryKeyIsRead(t *testing.T) {
	s := load(t, files{configFile: `name = "creek"
[tags]
burst_seconds = 4.5
dead_signal = "Code + 100"
motionless_hours = 12
test_tags = ["149.5/211", "149500/212"]
[[station]]
name = "fence"
role = "Entry"
area = "lower"
river_km = 2
latitude = 50.5
longitude = -127.25
[station.antennas]
1 = "Down"
2 = "side channel"
[[receiver]]
name = "000123"
station = "Fence"
from = 2024-08-01
to = 2024-08-31
timezone = "UTC-8"
noise_code = 255
port = "tcp://127.0.0.1:4001"
baud = 19_200
data_bits = 7
parity = "E"
stop_bits = 2
rts = true
dtr = false
command = "dump\r"
command_every = "6h"
channels = { 1 = 149.32, "2" = 149500 }
columns = ["date", "time", "code"]
[[receiver]]
name = "000123"
from = "Sept. 2, 2024 1:30 PM"
to = 2024-10-01T00:00:00Z
[river]
mouth = { latitude = 50, longitude = -127 }
[estimate]
sample = "seine"
target_cv = 0.15
[alerts]
silence_hours = 1.5
low_volts = 11.5
clock_drift_seconds = 90
min_free_mb = 300
`})
	equal(t, "name", s.Name, "creek")
	equal(t, "tagging", s.Tagging, Tagging{Burst: 4500 * time.Millisecond, DeadSignal: DeadSignal{Kind: CodeOffset, Code: 100}, Motionless: 12 * time.Hour})
	equal(t, "test tags", s.TestTags, []decode.Tag{{Frequency: 149500, Code: 211}, {Frequency: 149500, Code: 212}})
	equal(t, "stations", s.Stations, []Station{{
		Name: "fence", Role: Entry, Area: "lower", RiverKm: 2, Site: &orb.Point{-127.25, 50.5}, Antennas: []Antenna{{"1", "downstream"}, {"2", "side channel"}}, Line: s.Stations[0].Line,
	}})
	first, second := s.Deployments[0], s.Deployments[1]
	equal(t, "deployments",
		[]string{first.Station, rfc(first.From), rfc(first.To), first.Zone.String(), second.Station, rfc(second.From), rfc(second.To), second.Zone.String()},
		[]string{"fence", "2024-08-01T00:00:00-07:00", "2024-09-01T00:00:00-07:00", "-08:00", "", "2024-09-02T13:30:00-07:00", "2024-09-30T17:00:00-07:00", "America/Vancouver"})
	equal(t, "port", first.Port, Port{receiver.Port{
		Address: "tcp://127.0.0.1:4001", Baud: 19200, DataBits: 7, Parity: "even", StopBits: 2,
		RTS: new(true), DTR: new(false), Command: "dump\r", CommandEvery: 6 * time.Hour,
	}, map[int]decode.Frequency{1: 149320, 2: 149500}, "date,time,code"})
	equal(t, "noise", []bool{s.Receiver("000123").IsNoise(255), s.Receiver("000123").IsNoise(25), s.Receiver("other").IsNoise(255)}, []bool{true, false, false})
	equal(t, "mouth", s.Mouth, &orb.Point{-127, 50})
	equal(t, "sample", s.Sample, "seine")
	equal(t, "target", s.TargetCV, 0.15)
	equal(t, "alerts", s.Alerts, Alerts{90 * time.Minute, 11.5, 90 * time.Second, 300})
	equal(t, "warnings", s.Findings, nil)
}

func TestTagsAsASpreadsheetSavesThem(t *testing.T) {
	s := load(t, files{
		configFile: "[tags]\nburst_seconds = 5\ndead_signal = \"sensor\"\n",
		"Tags.CSV": "\ufeffTagging 2024;;;\r\n;;;\r\n" +
			"Fish ID;Freq (MHz);Tag ID;Release Date;Release Time;Sex;Fork Length (mm);Lat;Long;Gear Type;Burst (ms);dead_signal;test tag\r\n" +
			"a;149,500;012;13.08.2024;14:05;female;690,5;50,065;127,085 W;seine;;;\r\n" +
			"b;149500;12,0;02.09.2024;;m;NA;;;;2500;code=255;no\r\n" +
			"beacon;149,500;211;01.08.2024;;;;;;;;;yes\r\n",
	})
	a, b := s.Fish[0], s.Fish[1]
	equal(t, "tags", []decode.Tag{a.Tag, b.Tag}, []decode.Tag{{Frequency: 149500, Code: 12}, {Frequency: 149500, Code: 12}})
	equal(t, "times", []string{rfc(a.Released), rfc(a.Ended), rfc(b.Released)},
		[]string{"2024-08-13T14:05:00-07:00", "2024-09-02T00:00:00-07:00", "2024-09-02T00:00:00-07:00"})
	equal(t, "site", a.Site, &orb.Point{-127.085, 50.065})
	equal(t, "covariates", a.Covariates, Covariates{{"sex", "F"}, {"length", "690.5"}, {"gear_type", "seine"}})
	equal(t, "covariates", b.Covariates, Covariates{{"sex", "M"}})
	equal(t, "default tagging", a.Tagging, s.Tagging)
	equal(t, "own tagging", b.Tagging, Tagging{Burst: 2500 * time.Millisecond, DeadSignal: DeadSignal{Kind: FixedCode, Code: 255}})
	equal(t, "test tags", s.TestTags, []decode.Tag{{Frequency: 149500, Code: 211}})
	equal(t, "fish", len(s.Fish), 2)
}

func TestTagMayMoveToAnotherFishOnTheDayThatTheFirstEnds(t *testing.T) {
	s := load(t, files{"tags.csv": tagsHead + "b,149.5,1,2024-08-10 14:00,\na,149.5,1,2024-08-01,2024-08-10\n"})
	equal(t, "ended", rfc(s.Fish[1].Ended), "2024-08-10T14:00:00-07:00")
}

func TestDegrees(t *testing.T) {
	for text, want := range map[string]float64{"-127.25": -127.25, "127,25 W": -127.25, "W 127° 15'": -127.25, "-127 15 00": -127.25, "127.25E": 127.25, "-0 30": -0.5} {
		if got, ok := parseDegrees(text, "E", "W"); !ok || got != want {
			t.Errorf("%s = %v, %v", text, got, ok)
		}
	}
	for _, text := range []string{"127.25-", "-127.25 E", "127 61", "127.5 10", "127 N", "W", "--1"} {
		if got, ok := parseDegrees(text, "E", "W"); ok {
			t.Errorf("%s was read as %v", text, got)
		}
	}
}

func TestSurveyWithOneDateAndTwoTimes(t *testing.T) {
	s := load(t, files{"surveys.csv": "Flight,Date,Start Time,End Time\n1,2024-09-03,0905,2:30 pm\n"})
	equal(t, "span", []string{rfc(s.Surveys[0].Start), rfc(s.Surveys[0].End)}, []string{"2024-09-03T09:05:00-07:00", "2024-09-03T14:30:00-07:00"})
}

func TestOtherTables(t *testing.T) {
	s := load(t, files{
		configFile:      "[estimate]\nsample = \"SEINE\"\n",
		"tags.csv":      tagsHead + "007,149.5,1,2024-08-01,\n",
		"surveys.csv":   "survey,start,end,role\nlater,2024-09-20,2024-09-21,Outside\n2024-09-03,2024-09-03,2024-09-03,\n",
		"sightings.csv": "Date,Time,frequency,code,survey,status,rkm (mi)\n2024-09-03,9:15 AM,149.5,1,9/3/2024,Mort,10\n",
		"captures.csv":  "sample,marked,fish,outcome,count\nSeine,Y,7,Harvested,\nseine,0,,,\"1,200\"\nseine,no,7,,\n",
		"overrides.csv": "Fish,Comment,Fate,Date,Verdict,Start,End\n7,found,Tag lost,2024-09-04,,,\n007,noise,,,Rejected,2024-08-02,2024-08-02\n",
		riverFile:       `{"type":"Feature","geometry":{"type":"MultiLineString","coordinates":[[[-127,50,3],[-127.1,50.1,4]],[]]}}`,
	})
	equal(t, "surveys", []string{s.Surveys[0].Name, string(s.Surveys[1].Role), rfc(s.Surveys[1].End)}, []string{"2024-09-03", "outside", "2024-09-22T00:00:00-07:00"})
	seen := s.Sightings[0]
	equal(t, "sighting", []any{rfc(seen.Time), seen.Survey, seen.Dead, math.Round(seen.RiverKm * 100)}, []any{"2024-09-03T09:15:00-07:00", "2024-09-03", true, 1609.0})
	equal(t, "captures", s.Captures, []Capture{
		{Sample: "Seine", Marked: true, Fish: "007", Outcome: Removed, Harvested: true, Count: 1, Line: 2},
		{Sample: "Seine", Outcome: Released, Count: 1200, Line: 3},
		{Sample: "Seine", Fish: "7", Outcome: Released, Count: 1, Line: 4},
	})
	equal(t, "sample", s.Sample, "Seine")
	fate, action := s.Overrides[0], s.Overrides[1]
	equal(t, "overrides", []string{fate.Fish, fate.Fate, rfc(fate.Time), action.Action, rfc(action.To)},
		[]string{"007", "tag_lost", "2024-09-04T00:00:00-07:00", "reject", "2024-08-03T00:00:00-07:00"})
	equal(t, "river", s.River, []orb.LineString{{{-127, 50}, {-127.1, 50.1}}})
	equal(t, "inputs", len(s.Inputs), 7)
	equal(t, "warnings", s.Findings, nil)
}

func TestEachFaultIsNamedOnce(t *testing.T) {
	const (
		stations = "[[station]]\nname = \"fence\"\n[[station]]\nname = \"bridge\"\n"
		clock    = "[[clock]]\nreceiver = \"r\"\n"
		plus100  = "[tags]\ndead_signal = \"code+100\"\n"
		rulings  = "fish,reason,fate,time,action,from,to\n"
	)
	for want, given := range map[string]files{
		`study.toml: no timezone`:                                        {configFile: "!name = \"x\"\n"},
		`study.toml line 1: timezone "Local" would change`:               {configFile: "!timezone = \"Local\"\n"},
		`line 1: timezone "localtime" is not known`:                      {configFile: "!timezone = \"localtime\"\n"},
		`line 1: timezone "PST" is not known`:                            {configFile: "!timezone = \"PST\"\n"},
		`line 2: .*text needs quotes`:                                    {configFile: "name = creek\n"},
		`line 3: unknown key "burst_secs" in .tags.: .* "burst_seconds"`: {configFile: "[tags]\nburst_secs = 5\n"},
		`line 2: unknown key "stations" .* "station"`:                    {configFile: "[[stations]]\nname = \"a\"\n"},
		`line 3: unknown key "lat" in mouth`:                             {configFile: "[river]\nmouth = { lat = 5 }\n"},
		`line 2: .*dead_signal belongs under .tags.`:                     {configFile: "dead_signal = \"sensor\"\n"},
		`line 3: dead_signal "code-1" is not one of`:                     {configFile: "[tags]\ndead_signal = \"code-1\"\n"},
		`line 3: target_cv 15 must be from`:                              {configFile: "[estimate]\ntarget_cv = 15\n"},
		`line 3: burst_seconds "nan" is not a number`:                    {configFile: "[tags]\nburst_seconds = nan\n"},
		`line 6: role "exit" is not one of`:                              {configFile: stations + "role = \"exit\"\n"},
		`line 7: station "fence" is listed twice`:                        {configFile: stations + "[[station]]\nname = \"fence\"\n"},
		`line 8: station "fense" has no .* "fence"`:                      {configFile: stations + "[[receiver]]\nname = \"r\"\nstation = \"fense\"\n"},
		`line 10: receiver "r" is in two places at once: at "bridge" here, and at "fence" on line 6`: {configFile: stations +
			"[[receiver]]\nname = \"r\"\nstation = \"fence\"\nto = 2024-08-10\n[[receiver]]\nname = \"r\"\nstation = \"bridge\"\nfrom = 2024-08-10\n"},
		`line 5: receivers "b" and "a" .* both on port`: {configFile: "[[receiver]]\nname = \"a\"\nport = \"COM1\"\n[[receiver]]\nname = \"b\"\nport = \"COM1\"\n"},
		`line 4: port "tcp://x" is neither`:             {configFile: "[[receiver]]\nname = \"a\"\nport = \"tcp://x\"\n"},
		`line 2: ..clock.. has no actual`:               {configFile: clock + "reads = 2024-08-01T00:00:00\n"},
		`line 4: reads .* takes no offset`:              {configFile: clock + "reads = 2024-08-01T00:00:00Z\nactual = 2024-08-01\n"},
		`line 6: .*more than any drift`:                 {configFile: clock + "reads = 2024-08-01\nactual = 2024-08-05\n" + clock + "reads = 2024-08-02\nactual = 2024-08-02\n"},
		`line 8: .*partly overlaps the one on line 2`: {configFile: clock + "reads = 2024-08-01\nactual = 2024-08-01\nfrom = 2024-08-01\nto = 2024-08-20\n" +
			clock + "reads = 2024-08-11\nactual = 2024-08-11\nfrom = 2024-08-10\n"},

		`tags.csv: tags.xlsx is here too`:                                   {"tags.csv": oneFish, "tags.xlsx": ""},
		`tags.csv line 1: no frequency column: is "frequncy" a misspelling`: {"tags.csv": "fish,frequncy,code,released\n", "overrides.csv": rulings + "a,x,alive\n"},
		`tags.csv line 2: code "4O" is not a number`:                        {"tags.csv": tagsHead + "a,149.5,4O,2024-08-01\n"},
		`tags.csv line 2: frequency "3" is not`:                             {"tags.csv": tagsHead + "a,3,4,2024-08-01\n"},
		`tags.csv line 2: no value for released`:                            {"tags.csv": tagsHead + "a,149.5,4\n"},
		`tags.csv line 3: fish "a" is listed twice: it is also on line 2`:   {"tags.csv": oneFish + "a,149.5,1,2024-08-01\n"},
		`line 3: tag 149.500/1 is in two fish at once: "b" here and "a"`:    {"tags.csv": oneFish + "b,149.5,1,2024-08-01\n"},
		`line 3: tag 149.500/1 is in two fish at once: "b" is released`:     {"tags.csv": tagsHead + "a,149.5,1,2024-08-01,2024-08-10\nb,149.5,1,2024-08-09\n"},
		`line 2: fish "a" ended no later`:                                   {"tags.csv": tagsHead + "a,149.5,1,2024-08-02,2024-08-01\n"},
		`line 2: the dead code of fish "a", 149.500/101, is also the live`:  {configFile: plus100, "tags.csv": oneFish + "b,149.5,101,2024-09-01\n"},
		`line 2: latitude "-127" is not`:                                    {"tags.csv": "fish,freq,code,released,lat,lon\na,149.5,1,2024-08-01,-127,50\n"},
		`surveys.csv line 3: survey "b" overlaps "a"`:                       {"surveys.csv": "survey,start,end\na,2024-08-01,2024-08-02\nb,2024-08-02,2024-08-03\n"},
		`sightings.csv line 2: station "weir" has no`:                       {"sightings.csv": "time,freq,code,station\n2024-08-02,149.5,1,weir\n"},
		`sightings.csv line 2: survey "b" is not in`:                        {"surveys.csv": "survey,start,end\na,2024-08-01,2024-08-02\n", "sightings.csv": "time,freq,code,survey\n2024-08-02,149.5,1,b\n"},
		`captures.csv line 2: marked "maybe" is neither`:                    {"captures.csv": "sample,marked\nseine,maybe\n"},
		`captures.csv line 2: count is 3, but`:                              {"captures.csv": "sample,marked,fish,count\nseine,no,x,3\n"},
		`overrides.csv line 2: fate "eaten" is not one of`:                  {"tags.csv": oneFish, "overrides.csv": rulings + "a,x,eaten\n"},
		`overrides.csv line 2: fish "z" is not in`:                          {"tags.csv": oneFish, "overrides.csv": rulings + "z,x,alive\n"},
		`overrides.csv line 2: the override rules nothing`:                  {"tags.csv": oneFish, "overrides.csv": rulings + "a,x\n"},
		`river.geojson: position 500000, 5500000 .* WGS 84`:                 {riverFile: `{"type":"LineString","coordinates":[[500000,5500000],[1,1]]}`},
		`river.geojson line 2: this is not whole GeoJSON`:                   {riverFile: "{\n\"type\":"},
	} {
		_, err := Load(folder(t, given))
		if err == nil || !regexp.MustCompile(want).MatchString(err.Error()) || len(problemsIn(err)) != 1 {
			t.Errorf("got %v\nwant only %s", err, want)
		}
	}
}

func TestDeadCodeMayBeALiveCodeAtAnotherTime(t *testing.T) {
	s := load(t, files{configFile: "[tags]\ndead_signal = \"code+100\"\n", "tags.csv": tagsHead + "a,149.5,1,2024-08-01,2024-08-31\nb,149.5,101,2024-09-01\n"})
	equal(t, "fish", len(s.Fish), 2)
}

func TestAllProblemsComeAtOnce(t *testing.T) {
	_, err := Load(folder(t, files{
		configFile:     "nmae = \"x\"\n[tags]\nburst_seconds = -1\n",
		"tags.csv":     tagsHead + "a,x,y,z\nb,149.5,2,2024-02-30\n",
		"captures.csv": "sample\n",
	}))
	if len(problemsIn(err)) != 7 {
		t.Errorf("want 7 problems, got:\n%v", err)
	}
}

func TestWarnings(t *testing.T) {
	for want, given := range map[string]files{
		`tags.csv line 1: column "endde" is not read as ended`: {"tags.csv": "fish,frequency,code,released,endde\n"},
		`tags.xls: this file is not read`:                      {"tags.xls": ""},
		`captures.csv line 2: marked fish "b" is not in`:       {"tags.csv": oneFish, "captures.csv": "sample,marked,fish\ns,yes,b\ns,yes,c\ns,no,c\n"},
		`sightings.csv: column "Mort" is not read as status`:   {"tags.csv": oneFish, "sightings.csv": "time,freq,code,Mort\n2024-08-31,149.5,1,yes\n"},
		`tags.csv line 2: position 50.0000, 127.0000 is far`: {"tags.csv": "fish,freq,code,released,lat,lon\na,149.5,1,2024-08-01,50,127\n",
			riverFile: `{"type":"LineString","coordinates":[[-127,50],[-127.1,50]]}`},
		`capture.csv: this file is not read`:                 {"capture.csv": ""},
		`tags.csv line 4: fish "c" is released 2004-08-01`:   {"tags.csv": oneFish + "b,149.5,2,2024-08-01\nc,149.5,3,2004-08-01\n"},
		`sightings.csv line 2: tag 149.500/1 was in no fish`: {"tags.csv": oneFish, "sightings.csv": "time,freq,code\n2024-07-31,149.5,1\n"},
		`captures.csv: no row is of sample "siene"`:          {configFile: "[estimate]\nsample = \"siene\"\n", "captures.csv": "sample,marked\nseine,no\n"},
	} {
		if got := finding.Sentences(load(t, given).Findings); len(got) != 1 || !strings.HasPrefix(got[0], want) {
			t.Errorf("got %q, want %s", got, want)
		}
	}
}

func TestInitMakesAStudyWhoseEveryExampleLoads(t *testing.T) {
	dir := filepath.Join(t.TempDir(), `a "creek"`)
	if _, err := Load(dir); !errors.Is(err, ErrNoStudy) {
		t.Fatalf("before Init: %v", err)
	}
	if err := Init(dir, "UTC-8"); err != nil {
		t.Fatal(err)
	}
	s, err := Load(dir)
	if err != nil || s.Name != `a "creek"` || len(s.Findings)+len(s.Fish)+len(s.Surveys)+len(s.Captures) > 0 {
		t.Fatalf("got %+v, %v", s, err)
	}
	if err := Init(dir, "UTC"); err == nil {
		t.Error("Init wrote over a study")
	}
	text, err := os.ReadFile(filepath.Join(dir, configFile))
	if err != nil {
		t.Fatal(err)
	}
	write(t, filepath.Join(dir, configFile), regexp.MustCompile(`(?m)^# (\[|\w+ = )`).ReplaceAllString(string(text), "$1"))
	if s, err = Load(dir); err != nil || len(s.Stations)+len(s.Deployments)+len(s.Clocks) != 3 {
		t.Fatalf("with the examples switched on: %+v, %v", s, err)
	}
}

func TestInitKeepsTablesThatAreThere(t *testing.T) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "Tags.csv"), oneFish)
	if err := Init(dir, "America/Anchorage"); err != nil {
		t.Fatal(err)
	}
	if s, err := Load(dir); err != nil || len(s.Fish) != 1 {
		t.Fatalf("got %+v, %v", s, err)
	}
}

func FuzzConfig(f *testing.F) {
	template, err := templates.ReadFile("template/" + configFile)
	if err != nil {
		f.Fatal(err)
	}
	f.Add(regexp.MustCompile(`(?m)^(# (\[|\w+ = )|.*\{\{.*)`).ReplaceAllString(string(template), "$2"))
	f.Add("station = [{name = 'a', antennas.1 = 'up'}]\n[[a.b]]\n[a.b.c]\nd = [[1], {}]")
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, text string) {
		write(t, filepath.Join(dir, configFile), zoneLine+text)
		if s, err := Load(dir); (s == nil) == (err == nil) {
			t.Fatalf("got %v, %v", s, err)
		}
	})
}

func TestATagsTablePastItsLimitIsRefused(t *testing.T) {
	_, err := Load(folder(t, files{"tags.csv": "fish,frequency,code,released\n" + strings.Repeat("a,150,1,2024-08-01\n", maxTagRows+5)}))
	equal(t, "the error", fmt.Sprint(err), "tags.csv line 200001: the table has more than 200000 rows, its limit")
}
