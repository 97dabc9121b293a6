package study

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"
	"github.com/xuri/excelize/v2"

	"github.com/redd-telemetry/redd/internal/finding"
)

func fishOf(s *Study) string {
	var all []string
	for _, f := range s.Fish {
		all = append(all, fmt.Sprint(f.Name, " ", f.Tag, " ", stamp(f.Released)))
	}
	return strings.Join(all, "|")
}

func capturesOf(s *Study) string {
	var all []string
	for _, c := range s.Captures {
		all = append(all, strings.Join(strings.Fields(fmt.Sprint(c.Marked, " ", c.Count, " ", c.Fish, " ", c.Covariates.Get("length"), " ", c.Covariates.Get("sex"))), " "))
	}
	return strings.Join(all, "|")
}

func TestTagSheetsAsCrewsKeepThem(t *testing.T) {
	const named, unnamed = "7 148.340/11 2024-08-13", "148.340-11 148.340/11 2024-08-13"
	for _, c := range []struct{ mapping, sheet, want string }{
		{"", "Unique,Freq,Code,Date\n7,148.34,11,8/13/2024", named},
		{"", "Frequency,Code,Tagdate\n148.34,11,8/13/2024\n148.34,11,9/13/2024", unnamed + "|148.340-11-2 148.340/11 2024-09-13"},
		{"", "Fish,Freq-Code,Date\n7,148.34-11,2024-08-13", named},
		{"", "FreqCode,RelDate\n148.340 011,2024-08-13", unnamed},
		{"", "ID,Radio,Date\n7,148340/11,2024-08-13", named},
		{"", "Tag ID,Date\n148.340.11,2024-08-13", unnamed},
		{"", "Fish,Freq,Code,Year,Month,Day,Time\n7,148.34,11,2024,8,13,0930", named + " 09:30"},
		{"", "fish,freq,code,date,time\n7,148.34,11,2024-08-13,unknown\n8,148.34,12,2024-08-13,9:30", named + "|8 148.340/12 2024-08-13 09:30"},
		{"channels.34 = 148.34", "Frequency,Tagdate\n34-11,8/13/2024", unnamed},
		{"channels = { 2 = 148.34 }", "Fish,Channel,Code,Date\n7,2,11,8/13/2024", named},
		{"channels.42 = 148.34", "fish,freq,code,date\n7,42,11,8/13/2024", named},
		{"year = 2024", "fish,freq,code,date,time\n7,148.34,11,13-Aug,9:30", named + " 09:30"},
		{`date_order = "year-first"`, "fish,freq,code,date\n7,148.34,11,24-08-13", named},
		{"only.Survey = 0", "Unique,Survey,Freq,Code,Date\n7,0,148.34,11,8/13/2024\n7,1,148.34,11,9/13/2024", named},
		{`only.released = "*"`, "fish,freq,code,date\n7,148.34,11,8/13/2024\n,148.34,12,", named},
		{`values = { frequency = 148.34, released = 2024-08-13 }`, "fish,code\n7,11", named},
		{`columns = { fish = "column A", tag = "Sender", released = ["Tag", "Uhr"] }` + "\nunits.released = \"UTC\"", ",Sender,Tag,Uhr\n7,148.34-11,13.8.2024,16:30", named + " 09:30"},
		{"heading_line = 2\nignore = [\"fish\"]", "fish,frequency,code,released\nfish,Name,Freq,Code,Date\nChinook,7,148.34,11,2024-08-13", named},
	} {
		s, err := Load(folder(t, files{configFile: "[sheets.tags]\n" + c.mapping, "tags.csv": c.sheet + "\n"}))
		if err != nil || fishOf(s) != c.want || len(s.Findings) > 0 {
			t.Errorf("%q with %q: %v", c.sheet, c.mapping, err)
			if err == nil {
				t.Errorf("got %s and %v, want %s", fishOf(s), s.Findings, c.want)
			}
		}
	}
}

func TestCaptureSheetsAsCrewsKeepThem(t *testing.T) {
	const tags = "fish,frequency,code,released,Length (mm)\na,149.5,1,2024-08-01,700\n"
	for _, c := range []struct{ mapping, sheet, want, warning string }{
		{"", "Recap,Sex\nx,f\n,?", "true 1 F|false 1 U", ""},
		{"", "Fish #,Recap Tag#,Length\n1,-,none\n2,A,690", "false 1|true 1 a 690", ""},
		{"", "marked,Tag No\nyes,149.5-1\nno,None\nyes,unreadable", "true 1 a|false 1|true 1", ""},
		{"", "marked,fish\nno,0\nyes,0", "false 1 0|true 1 0", ""},
		{"", "marked,fish\nno,0\nno,0", "false 1|false 1", ""},
		{"", "Date,Tagged,Untagged\n2024-09-01,2,30\n2024-09-02,-,12", "true 2|false 30|true 0|false 12", ""},
		{"", "Date,Examined,Marked\n2024-09-01,30,1\n2024-09-02,12,0", "true 1|false 29|true 0|false 12", ""},
		{`columns = { marked = "R", examined = "C" }`, "C,R\n30,4", "true 4|false 26", ""},
		{"", "marked,\"Length (fork, in cm)\"\nno,61.5", "false 1 615", ""},
		{"", "marked,freq,code\nyes,149.5,1\nno,,", "true 1 a|false 1", ""},
		{"", "marked,FL_cm\nno,61.5", "false 1 615", ""},
		{`units.length = "in"`, "marked,length\nno,20", "false 1 508", ""},
		{"", "marked,# Fish\nyes,-\nno,14", "true 0|false 14", ""},
		{"", "marked,count\nyes,NA\nno,14", "true 0|false 14", "count is unknown"},
		{"", "marked,count\nyes,\nno,14\nno,3", "true 1|false 14|false 3", "count is empty"},
		{`words.count."" = 0`, "marked,count\nyes,\nno,14\nno,3", "true 0|false 14|false 3", ""},
		{"", "marked,date,Stk\nyes,2024-09-01,2\nno,2024-09-01,9\nyes,2024-09-02,1\nno,2024-09-02,7", "true 1|false 1|true 1|false 1", `column "Stk" looks like a tally`},
		{"", "marked,fish\nno,blank\nno,blank\nno,blank", "false 1 blank|false 1 blank|false 1 blank", `fish "blank" is caught unmarked 3 times`},
		{"", "Mark,Recap\nyes,no", "false 1", `columns "Recap" and "Mark" could each be marked`},
		{"", "Mark,Recap\nY,1", "true 1", ""},
		{`columns.marked = "Mark"`, "Mark,Recap\nyes,no", "true 1", ""},
		{"", "marked,Gear\nno,net\nno,weir", "false 1|false 1", `all rows are one sample, though they differ in "Gear"`},
		{"", "marked,outcome\nno,#N/A", "false 1", "outcome is #N/A"},
		{`columns = { marked = "Floy", fish = "Floy" }` + "\nwords.marked = { \"\" = \"no\", \"*\" = \"yes\" }\nwords.sex.1 = \"M\"\nempty = [-99]",
			"Floy,Sex\na,1\n-99,1", "true 1 a M|false 1 M", ""},
	} {
		s, err := Load(folder(t, files{configFile: "[sheets.captures]\n" + c.mapping, "tags.csv": tags, "captures.csv": c.sheet + "\n"}))
		if err != nil {
			t.Errorf("%q: %v", c.sheet, err)
			continue
		}
		equal(t, c.sheet, capturesOf(s), c.want)
		if said := finding.Sentences(s.Findings); len(said) != min(len(c.warning), 1) || !strings.Contains(fmt.Sprint(said), c.warning) {
			t.Errorf("%q warns %q, want %q", c.sheet, said, c.warning)
		}
	}
}

func TestRowsThatAreNoFishAreLeftOut(t *testing.T) {
	s := load(t, files{
		"tags.csv":    "Fish,Freq,Code,Date,Length\na,149.5,1,2024-08-01,700\n,149.5,2,,\nTotal,,,,700\n",
		"weirs.csv":   "area,count\nElk,12\nTotal,12\n",
		"surveys.csv": "Date,Kind\n2024-09-03,boat\n",
	})
	equal(t, "fish, weirs and rows left out", []int{len(s.Fish), len(rowsOf(t, s.Weirs)), s.Sheets[0].LeftOut}, []int{1, 1, 2})
	equal(t, "findings", fmt.Sprint(len(s.Findings), " ", s.Findings[0].Kind), "1 spare_tags")
	equal(t, "survey", s.Surveys[0].Name+" "+stamp(s.Surveys[0].End), "2024-09-03 2024-09-04")
}

func TestPositionsAreReadByTheirHeadingsOrNamed(t *testing.T) {
	s := load(t, files{"tags.csv": oneFish, "sightings.csv": "date,freq,code,Lat (°N),Long (°W)\n2024-09-01,149.5,1,50.5,127.25\n"})
	equal(t, "site", *s.Sightings[0].Site, orb.Point{-127.25, 50.5})
	s = load(t, files{"tags.csv": oneFish, "sightings.csv": "date,freq,code,Easting,Northing\n2024-09-01,149.5,1,635000,5546000\n"})
	equal(t, "a warning of UTM", strings.Contains(fmt.Sprint(s.Findings), `"Easting" is not read as a position`), true)
}

func TestARateOfPulsesBecomesAnInterval(t *testing.T) {
	for _, c := range []struct {
		config, heading, value string
		want                   time.Duration
		warnings               int
	}{
		{"", "Pulse rate (ppm)", "40", 1500 * time.Millisecond, 0},
		{"[tags]\nburst_seconds = 3", "Pulse rate", "20", 3 * time.Second, 0},
		{"", "Burst rate", "5", 5 * time.Second, 0},
		{"", "Pulse rate", "40", 40 * time.Second, 1},
	} {
		s := load(t, files{configFile: c.config, "tags.csv": "fish,freq,code,date," + c.heading + "\na,149.5,1,2024-08-01," + c.value + "\n"})
		equal(t, c.heading+" "+c.value, fmt.Sprint(s.Fish[0].Tagging.Burst, len(s.Findings)), fmt.Sprint(c.want, c.warnings))
	}
}

func TestARefusalOffersAMappingThatWorks(t *testing.T) {
	dir := folder(t, files{
		"tags.csv":      "Fish,Sender,Code,Put in\na,149.5,1,2024-08-01\n",
		"sightings.csv": "Date,Fish,Fate\n03/09/2024,a,M\n",
	})
	fill := strings.NewReplacer("ALIVE OR DEAD", "dead", "DAY-FIRST OR MONTH-FIRST", "day-first")
	config := zoneLine
	s, err := Load(dir)
	for range 2 {
		for _, problem := range problemsIn(err) {
			_, lines, _ := strings.Cut(problem.Offer, "\n")
			config += fill.Replace(lines) + "\n"
		}
		write(t, filepath.Join(dir, configFile), config)
		s, err = Load(dir)
	}
	if err != nil {
		t.Fatalf("%v\nwith\n%s", err, config)
	}
	equal(t, "sighting", fmt.Sprint(s.Sightings[0].Tag, s.Sightings[0].Dead, " ", stamp(s.Sightings[0].Time)), "149.500/1 true 2024-09-03")
}

func TestOneWorkbookMayHoldSeveralTables(t *testing.T) {
	book := excelize.NewFile()
	for name, rows := range map[string][][]string{
		"Radios":    {{"Fish", "Freq", "Code", "Date", "Crew"}, {"a", "149.5", "1", "2024-08-01", "AB"}},
		"Deadpitch": {{"Recap", "Wire"}, {"no", "020304"}, {"test", ""}},
		"Flights":   {{"Date", "Freq", "Code", "Pilot"}, {"2024-08-09", "149.5", "1", "CD"}},
	} {
		_, err := book.NewSheet(name)
		for i, row := range rows {
			err = errors.Join(err, book.SetSheetRow(name, fmt.Sprint("A", i+1), &row))
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	data, err := book.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	s := load(t, files{"Field 2024.xlsx": data.String(), "~$Field 2024.xlsx": "lock", configFile: `[sheets]
tags = { file = "Field 2024.xlsx", sheet = "Radios" }
sightings = { file = "Field 2024.xlsx", sheet = "flights" }
captures = { file = "Field 2024.xlsx", sheet = "Deadpitch", values.sample = "carcass", columns.cwt = "Wire" }
[[set_aside]]
table = "captures"
where.Recap = "test"
reason = "practice"
`})
	equal(t, "read", fmt.Sprint(len(s.Fish), len(s.Captures), len(s.Inputs), len(s.Findings), " ", s.Captures[0].Covariates), "1 1 2 0 [{cwt 020304}]")
	var uses []string
	for _, sheet := range s.Sheets {
		for _, c := range sheet.Columns {
			if c.Use != Read {
				uses = append(uses, fmt.Sprint(sheet.Table, ":", c.Heading, ":", c.Field, ":", c.Use))
			}
		}
	}
	equal(t, "uses", strings.Join(uses, " "), "tags:Crew:crew:covariate sightings:Pilot::ignored sightings::status:assumed "+
		"captures::sample:assumed captures::outcome:assumed captures::count:assumed")
}

func TestFaultsOfAMappingAreNamed(t *testing.T) {
	for config, want := range map[string]string{
		"[sheets.tag]":                                    `unknown key "tag" in [sheets]: the nearest is "tags"`,
		"[sheets.tags]\ncolumns.relased = \"x\"":          `line 3: the tags table has no column "relased": the nearest is "released"`,
		"[sheets.tags]\ncolumns.fish = \"Fsh\"":           `tags.csv line 1: no column is headed "Fsh"`,
		"[sheets.tags]\nfile = \"../tags.csv\"":           "must be in the study folder itself",
		"[sheets.tags]\nfile = \"tagz.csv\"":              `it is not in the study folder: did you mean "tags.csv"?`,
		"[sheets.tags]\nunits.length = \"cubits\"":        `"cubits" is not a unit of length`,
		"[sheets.tags]\nonly.fish = \"z\"":                "no row meets the conditions",
		"[[set_aside]]\ntable = \"tags\"\nreason = \"x\"": "names no rows",
		"[[set_aside]]\ntable = \"tags\"\nlines = 2":      "has no reason",
	} {
		if _, err := Load(folder(t, files{configFile: config, "tags.csv": oneFish})); len(problemsIn(err)) != 1 || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %s", config, err, want)
		}
	}
}
