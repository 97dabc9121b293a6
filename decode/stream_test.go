package decode_test

import (
	"encoding/json"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/decode"
)

func TestJoiningAStreamAnywhereInventsNothing(t *testing.T) {
	eachSample(t, func(t *testing.T, s sample, text string, o decode.Options) {
		o.Stream, o.DateOrder = true, decode.DayFirst
		sound := run(o, text)
		equal(t, "rows", describeRows(sound.rows), s.rows)
		for n := range len(text) {
			got := run(o, text[n:], text)
			if got.err != "" {
				t.Fatalf("a stream was refused: %s", got.err)
			}
			if len(got.rows) < len(sound.rows) {
				t.Errorf("joined at %.30q: the next dump gave %d rows, want %d", text[n:], len(got.rows), len(sound.rows))
			}
			// A stream joined after the first of two scan tables cannot know that there was one.
			if wrong := invented(got, sound); len(wrong) > 0 && !strings.Contains(wrong[0], "151.440") {
				t.Errorf("joined at %.30q: wrong row %q", text[n:], wrong[0])
			}
		}
	})
}

func TestResumingAfterAnyRowChangesNoRow(t *testing.T) {
	eachSample(t, func(t *testing.T, _ sample, text string, o decode.Options) {
		o.Stream, o.DateOrder = true, decode.DayFirst
		sound := run(o, text)
		lines := slices.Collect(strings.Lines(text))
		for i, row := range sound.rows {
			first := decode.NewDecoder(&result{}, o)
			if _, err := io.WriteString(first, strings.Join(lines[:row.Line], "")); err != nil {
				t.Fatal(err)
			}
			saved, err := json.Marshal(first.State())
			resumed := o
			if err != nil || json.Unmarshal(saved, &resumed.Resume) != nil {
				t.Fatalf("the state does not survive JSON: %s, %v", saved, err)
			}
			got := run(resumed, "\n"+strings.Join(lines[row.Line:], ""))
			equal(t, "rows", core(got.rows), core(sound.rows[i+1:]))
			for k, r := range got.rows {
				equal(t, "receiver", r.Receiver, sound.rows[i+1+k].Receiver)
			}
		}
	})
}

func TestAStreamWithNoHeader(t *testing.T) {
	channels := map[int]decode.Frequency{4: 149500}
	const row = "11/24/21  09:15:01         4      42             A1      94"
	const want = "2021-11-24T09:15:01 149.500/42 A1 94"
	for name, c := range map[string]struct {
		columns, text string
		want          []string
	}{
		"whole first line":   {"", row + "\r", []string{want}},
		"cut month":          {"", row[1:] + "\r" + row + "\r", []string{want}},
		"with and without":   {"", row + "   +50.5   -127.5\n" + row + "\n", []string{want + " at={505000000 -1275000000}", want}},
		"flow control":       {"", "\x11\x00" + row[:4] + "\x13\x11" + row[4:] + "\x07\r\x00\n\x00\x00" + row + "\n", []string{want, want}},
		"extra NUL":          {"", row + "\n" + strings.Replace(row, "42", "4\x002", 1) + "\n", []string{want, want}},
		"NUL for a digit":    {"", row + "\n" + strings.Replace(row, "42", "4\x00", 1) + "\n", []string{want}},
		"junk":               {"", strings.Repeat("\xfe\x01", 1<<20) + "\n" + row + "\n", []string{want}},
		"event between rows": {"", row + "\nBattery Status:\nchanged: 11/24/21  10:00:00\nLevel = 12.1V\n" + row + "\n", []string{want, want}},
		"fix lost after a header": {"", " Date   Time         Channel  Tag ID        Antenna   Power   Latitude   Longitude\n" +
			row[:len(row)-1] + "\n" + row + "\n", []string{want}},
		"unknown order":      {"", "44524 09:15:01 4 94 A1 42\n", nil},
		"configured order":   {"Date Time Cha Pwr Ant Code", "44524 09:15:01 4 94 A1 42\n", []string{want}},
		"configured CSV":     {"time,channel,code,antenna,power", "2021-11-24T09:15:01,4,42,A1,94\n", []string{want}},
		"commas, then words": {"date,time,channel,code,antenna,power", row + "\n", []string{want}},
		"SRX400":             {"", "44524 09:15:01  4  42  A1  94  N.A.  1  44524 09:15:01\n", []string{want}},
		"SRX1200":            {"", "7  11/24/21  09:15:01  0  42  149.500  Lotek3  A1  60  94\n", []string{want + " gain=60"}},
		"Orion":              {"", "2021-11-24  09:15:01  2  1  149.500  LOTEK  42  -94\n", []string{"2021-11-24T09:15:01 site-2 149.500/42 1 -94"}},
	} {
		got := &result{}
		d := decode.NewDecoder(got, decode.Options{Stream: true, Channels: channels, Columns: c.columns})
		if _, err := io.WriteString(d, c.text); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		equal(t, name+", before Close", describeRows(got.rows), c.want)
	}
}

func TestAnUnknownChannelSaysHowToSetIt(t *testing.T) {
	got := run(decode.Options{Stream: true}, "\n11/24/21  09:15:01  4  42  A1  94\n")
	if got.Rejected != 1 || !strings.Contains(got.problems[0].Cause, "channels = { 1 = 149.500 } on the [[receiver]]") {
		t.Errorf("got %+v", got.problems)
	}
}

func TestEditedChannelsReplaceTheResumedTable(t *testing.T) {
	o := decode.Options{Stream: true, Channels: map[int]decode.Frequency{11: 148000}}
	d := decode.NewDecoder(&result{}, o)
	if _, err := io.WriteString(d, sampleText(t, "legacy.txt")); err != nil {
		t.Fatal(err)
	}
	const row = "08/01/21  09:15:01  11  42  A1  94\n"
	o.Resume = d.State()
	equal(t, "unchanged", core(run(o, row).rows), []string{"2021-08-01T09:15:01 151.440/42 A1 94"})
	o.Channels = map[int]decode.Frequency{11: 149000}
	equal(t, "edited", core(run(o, row).rows), []string{"2021-08-01T09:15:01 149.000/42 A1 94"})
}
