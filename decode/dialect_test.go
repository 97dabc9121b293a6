package decode_test

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/decode"
)

// sample is a file in testdata, all of whose values are made up, and what it must give.
type sample struct {
	dialect        string
	channels       map[int]decode.Frequency
	rows, statuses []string
}

var samples = map[string]sample{
	"legacy.txt": {
		dialect: "Lotek legacy",
		rows: []string{
			"2021-07-04T09:15:01 000417 150.100/42 A1 94 gain=70",
			"2021-07-04T09:45:06 000417 150.100/999 A1 255 gain=55 noise",
			"2021-07-13T12:15:11 000417 151.440/142 A2 118 gain=65",
			"2021-07-04T09:16:00 000417 150.275/7 A1 101 gain=70 sensor=0",
			"2021-07-04T09:17:00 000417 150.275/8 A1 102 gain=70 sensor=11.25",
			"2021-07-04T09:20:00 000417 150.100/42 A1 88 gain=70 at={501234567 -1277654321}",
			"2021-07-13T12:20:00 000417 151.440/43 A1 188 gain=60 at={501234599 -1277654399}",
			"2021-07-04T09:21:00 000417 150.275/7 A2 77 gain=65 sensor=1 at={502000001 -1273000001}",
		},
		statuses: []string{
			"2021-07-04T08:00:00 000417 settings SRX800 firmware 9.12.5 [{A1 70} {A2 65}] [150.100 150.275] 5.5s",
			"2021-07-04T09:30:00 000417 gain Gain Adjustment [{A1 55}]",
			"2021-07-04T10:00:00 000417 battery Voltage = 8.25V 8.25",
			"2021-07-13T11:00:00 000417 suspend Enter Suspend Mode: Suspended on: Channel 11 Antenna A1",
			"2021-07-13T11:05:00 000417 resume Resume Auto Mode",
			"2021-07-13T12:00:00 000417 settings SRX800 firmware 9.12.5 [{A1 60} {A2 65}] [151.440 150.275] 5.5s",
		},
	},
	"crto.dta": {
		dialect: "Lotek legacy",
		rows: []string{
			"2020-08-15T06:10:00.25 6001 149.780/21 1 120 gain=50 count=12 span=55s",
			"2020-08-15T06:12:00.5 6001 149.780/22 A1+A2+A3+A4 64 count=721 span=1h0m5s",
			"2020-08-15T07:00:00 6001 149.800/23 AH1 150 gain=40 at={495000000 -1252500000}",
		},
		statuses: []string{"2020-08-15T06:00:00 6001 settings SRX600 [{AH1 50}] [149.780]"},
	},
	"daynumber.txt": {
		dialect: "Lotek legacy",
		rows:    []string{"2021-07-23T09:00:01 150.640/117 A0 91 gain=45", "2021-07-24T21:30:45 150.640/35 A0 140 gain=45"},
		statuses: []string{
			"2021-07-23T08:00:00 settings [{0 45}] [150.640] 3.5s",
			"2021-07-23T08:00:00 event Filter Change: Filter Type: No Filter",
		},
	},
	"srx400.dmp": {
		dialect: "Lotek SRX400",
		rows: []string{
			"2020-06-18T08:30:05 149.620/57 1 120 gain=72 count=4 span=15s",
			"2020-06-18T23:59:50 149.710/255 2 61 gain=68 count=13 span=1m0s sensor=1.5",
			"2020-06-19T10:00:00 149.620/57 1 131 gain=72 at={501100000 -1272550000}",
			"2020-06-19T10:00:05 149.620/57 1 132 gain=72",
			"2020-06-19T10:00:10 149.620/57 1 133 gain=72",
		},
		statuses: []string{
			"2020-06-18T08:00:00 settings SRX400 [{1 72} {2 68}] [149.620 149.710] 6s",
			"2020-06-18T09:00:00 battery Battery OK",
			"2020-06-19T11:00:00 battery Battery LOW low",
		},
	},
	"srx1200.txt": {
		dialect: "Lotek SRX1200",
		rows: []string{
			"2023-09-14T07:10:00.004021 MD990001 150.220/512 Main Panel 147 gain=55",
			"2023-09-14T07:10:05.904021 MD990001 150.220/512 Antenna 2 98 gain=55 sensor=1",
			"2023-09-14T07:10:10.1045 MD990001 150.220/999 Main Panel 41 gain=48 at={512500100 -1265000200} noise",
			"2023-09-14T07:10:15.304977 MD990001 150.220/513 Main Panel 112 gain=48 sensor=0 at={512500300 -1265000400}",
		},
		statuses: []string{
			"2023-09-14T07:05:09 MD990001 settings SRX1200-MD2 firmware V1.0.0.1 [{Main Panel 55}] [150.220] 6s",
			"2023-09-14T07:20:00 MD990001 battery 11.75",
			"2023-09-14T07:10:07 MD990001 gain GAIN ADJUST FROM KEYPAD [{Main Panel 48}]",
			"2023-09-14T07:30:00 MD990001 suspend EXIT CODE LOG FROM KEYPAD",
			"2023-09-14T08:00:00 MD990001 battery Battery LOW low",
			"2023-09-14T08:00:00 MD990001 suspend POWER DOWN or BROWN OUT(SLEEP)",
			"2023-09-14T09:00:00 MD990001 resume RESUME CODE LOG AFTER RESET",
		},
	},
	"srx1200.csv": {
		dialect: "Lotek SRX1200",
		rows: []string{
			"2024-05-06T01:02:03.000077 D0099001 164.500/31 A1+A2+A3+A4 88 gain=70 count=14",
			"2024-05-06T01:04:03.25 D0099001 164.500/32 Error 102 gain=70 count=27",
		},
	},
	"orion.txt": {
		dialect: "Orion",
		rows: []string{
			"2022-08-01T05:00:00 site-3 148.760/61 1 -88",
			"2022-08-01T05:00:05 site-3 148.760/161 2 -112",
			"2022-08-02T17:41:09 site-12 148.920/9 1 -71",
		},
		statuses: []string{"2022-08-01T06:00:00 site-3 event 3 0 0.000 STATUS 0 0"},
	},
	"ares.csv": {
		dialect: "ARES",
		rows:    []string{"2023-05-21T00:00:00.125 166.420/77 2 -91 utc", "2023-05-21T00:00:03.125 166.420/77 2 -89 utc"},
	},
	"ats.csv": {
		dialect: "ATS R4500",
		rows: []string{
			"2018-07-19T13:05:00 164.183/75 1 121 count=6",
			"2018-07-19T13:20:00 164.183/12 2 97",
			"2018-07-20T09:30:15 164.264/75 133 at={602500000 -1541250000}",
		},
	},
	"ats_coded.csv": {
		dialect:  "ATS R4500",
		channels: map[int]decode.Frequency{1: 150123},
		rows: []string{
			"2019-07-04T10:15:00 150.123/25 1 110 count=8 sensor=1",
			"2019-07-04T10:30:00 150.123/25 1 112 count=9 sensor=0",
			"2019-07-04T10:45:00 150.123/26 0 90 count=7 sensor=1",
		},
	},
	"tracker.txt": {
		dialect:  "Tracker",
		channels: map[int]decode.Frequency{2: 149340},
		rows: []string{
			"2018-10-03T14:00:05 LR1 149.340/115 -101",
			"2018-10-03T14:00:09 LR1 149.340/995 -128 noise",
			"2018-10-04T02:11:00 149.340/120 -117 noise",
		},
	},
	"table.csv": {
		dialect: "table",
		rows: []string{
			"2024-08-02T06:30:00 Upper 149.500/42 131",
			"2024-08-02T18:00:10 Upper 149.320/143 97",
			"2024-08-21T00:00:01 Lower 149.320/999 44 noise",
		},
	},
}

func sampleText(t testing.TB, name string) string {
	return readFile(t, filepath.Join("testdata", name))
}

// eachSample runs a test on every sample, with the options that it needs.
func eachSample(t *testing.T, test func(t *testing.T, s sample, text string, o decode.Options)) {
	for _, name := range slices.Sorted(maps.Keys(samples)) {
		t.Run(name, func(t *testing.T) {
			test(t, samples[name], sampleText(t, name), decode.Options{Channels: samples[name].channels})
		})
	}
}

// describer joins the parts of a record that are present.
type describer []string

func (d *describer) add(present bool, format string, value any) {
	if present {
		*d = append(*d, fmt.Sprintf(format, value))
	}
}

func describeRows(rows []decode.Detection) (lines []string) {
	for _, r := range rows {
		d := describer{r.Time.String()}
		d.add(r.Receiver != "", "%s", r.Receiver)
		d.add(true, "%s", r.Tag)
		d.add(r.Antenna != "", "%s", r.Antenna)
		d.add(true, "%d", r.Power)
		d.add(r.HasGain, "gain=%d", r.Gain)
		d.add(r.Count != 1, "count=%d", r.Count)
		d.add(r.Span != 0, "span=%s", r.Span)
		d.add(r.HasSensor, "sensor=%g", r.Sensor)
		d.add(r.HasPosition, "at=%d", r.Position)
		d.add(r.Noise, "%s", "noise")
		d.add(r.UTC, "%s", "utc")
		lines = append(lines, strings.Join(d, " "))
	}
	return lines
}

func describeStatuses(statuses []decode.Status) (lines []string) {
	for _, s := range statuses {
		d := describer{s.Time.String()}
		d.add(s.Receiver != "", "%s", s.Receiver)
		d.add(true, "%s", s.Kind)
		d.add(s.Text != "", "%s", s.Text)
		d.add(s.Antennas != nil, "%v", s.Antennas)
		d.add(s.Frequencies != nil, "%v", s.Frequencies)
		d.add(s.ScanTime != 0, "%s", s.ScanTime)
		d.add(s.Volts != 0, "%g", s.Volts)
		d.add(s.Low, "%s", "low")
		lines = append(lines, strings.Join(d, " "))
	}
	return lines
}

func TestDialects(t *testing.T) {
	eachSample(t, func(t *testing.T, s sample, text string, o decode.Options) {
		got := mustDecode(t, text, o)
		equal(t, "dialect", got.Dialect, s.dialect)
		equal(t, "rows", describeRows(got.rows), s.rows)
		equal(t, "statuses", describeStatuses(got.statuses), s.statuses)
		equal(t, "problems", got.problems, nil)
		equal(t, "counts", []int{got.Lines, got.Detections, got.Statuses}, []int{strings.Count(text, "\n"), len(s.rows), len(s.statuses)})
	})
}

func TestConcatenatedDownloadsGiveTheRowsOfEach(t *testing.T) {
	eachSample(t, func(t *testing.T, first sample, firstText string, _ decode.Options) {
		for name, second := range samples {
			if second.dialect == "Tracker" && first.dialect != "Tracker" {
				continue // nothing marks the start of its file
			}
			channels := map[int]decode.Frequency{}
			maps.Copy(channels, first.channels)
			maps.Copy(channels, second.channels)
			got := mustDecode(t, firstText+sampleText(t, name), decode.Options{Channels: channels})
			equal(t, "rows with "+name, describeRows(got.rows), slices.Concat(first.rows, second.rows))
			if !slices.Contains(got.restarts, len(first.rows)) {
				t.Errorf("no restart before %s: %v", name, got.restarts)
			}
		}
	})
}

func TestNoiseCodesAreConfigurable(t *testing.T) {
	got := mustDecode(t, sampleText(t, "srx400.dmp"), decode.Options{NoiseCodes: []int32{255}})
	equal(t, "noise", []bool{got.rows[0].Noise, got.rows[1].Noise}, []bool{false, true})
}
