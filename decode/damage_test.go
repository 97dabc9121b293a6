package decode_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/decode"
)

// core leaves out what a lost line of settings may take from a row without making it wrong.
func core(rows []decode.Detection) []string {
	rows = slices.Clone(rows)
	for i := range rows {
		rows[i].Receiver, rows[i].HasGain = "", false
	}
	return describeRows(rows)
}

// invented returns the rows of got that the sound file lacks.
func invented(got, sound *result) []string {
	want := core(sound.rows)
	return slices.DeleteFunc(core(got.rows), func(row string) bool { return slices.Contains(want, row) })
}

func TestACutOffFileGivesWhatItHas(t *testing.T) {
	eachSample(t, func(t *testing.T, s sample, text string, o decode.Options) {
		sound := run(o, text)
		for n := range len(text) {
			got := run(o, text[:n])
			lines := strings.Count(text[:n], "\n")
			kept := slices.DeleteFunc(slices.Clone(sound.rows), func(r decode.Detection) bool { return r.Line > lines })
			if len(got.rows) < len(kept) && !strings.Contains(got.err, "day first") {
				t.Errorf("cut after %q: %d rows, want %d", text[max(0, n-30):n], len(got.rows), len(kept))
			}
			// A first row has no other to be compared with, and a typed one need not be like them, so these may be kept with a warning.
			judged := len(kept) > 0 && s.dialect != "table"
			if wrong := invented(got, sound); len(wrong) > 0 && (judged || len(got.problems) == 0) {
				t.Errorf("cut after %q: wrong row %q, problems %v", text[max(0, n-30):n], wrong, got.problems)
			}
		}
	})
}

func TestTruncationIsReported(t *testing.T) {
	for name, cutAt := range map[string]string{
		"legacy.txt": "ID + Sensor:", "srx1200.txt": "     3  09/14", "ats.csv": "18,201", "tracker.txt": "<END>",
		"orion.txt": "1\n", "srx400.dmp": "Code_log", "table.csv": ",44,Lower",
	} {
		text := sampleText(t, name)
		got := run(decode.Options{Channels: samples[name].channels}, text[:strings.LastIndex(text, cutAt)])
		if !got.Truncated || len(got.problems) == 0 || got.err != "" {
			t.Errorf("%s cut at %q: %+v", name, cutAt, got)
		}
	}
}

func TestAGarbledByteNeverMakesAWrongRow(t *testing.T) {
	eachSample(t, func(t *testing.T, s sample, text string, o decode.Options) {
		sound := run(o, text)
		for i := range len(text) {
			if i > 0 && i+1 < len(text) && text[i] == text[i-1] && text[i] == text[i+1] && strings.Contains(" -=*", text[i:i+1]) {
				continue // the middle of a run is like its ends
			}
			for _, junk := range []string{"\xfe", "#", "\x00"} {
				if s.dialect == "table" || s.dialect == "ARES" {
					if line := strings.Count(text[:i], "\n"); line == 0 || junk != "\x00" {
						continue // headings and names are the user's own, so any text is valid
					}
				}
				got := run(o, text[:i]+junk+text[i+1:])
				if wrong := invented(got, sound); len(wrong) > 0 {
					t.Errorf("%q at %q: wrong row %q", junk, text[max(0, i-20):i+1], wrong[0])
				}
				if len(got.rows) < len(sound.rows) && got.Rejected == 0 && got.err == "" {
					t.Errorf("%q at %q: a row was lost in silence", junk, text[max(0, i-20):i+1])
				}
			}
		}
	})
}

func TestABadLineIsReportedAndTheRestIsRead(t *testing.T) {
	const row = "07/04/21  09:45:06        11     999             A1     255"
	for _, c := range []struct {
		old, new string
		rows     int
		line     int
		cause    string
	}{
		{row, "07/04/21  09:45:06        11     4O             A1     255", 7, 66, `Tag ID "4O" is not a number`},
		{row, "07/04/21  09:45:06        11     A1     255", 7, 66, "5 fields where the table has 6"},
		{row, "07/04/21  09:45:06        11     42             A1     1255", 7, 66, `Power "1255"`},
		{row, "02/30/21  09:45:06        11     42             A1     255", 7, 66, "is not a date"},
		{row, "07/04/21  09:45           11     42             A1     255", 7, 66, "no seconds"},
		{row, "07/04/21  09:45:06        12     42             A1     255", 7, 66, "channel 12 is in no scan table"},
		{row, "\x9f\x01$%", 7, 66, "is not a row"},
		{row, strings.Repeat("7", 100<<10), 7, 66, "longer than the limit"},
		{"    +50.1234567   -127.7654321", "", 7, 78, "6 fields where the table has 8"},
		{"151.440", "151.4?0", 6, 55, "is not a channel and its frequency"},
		{"07/13/21  12:00:00", "07/13/21  12:?0:00", 3, 42, "time of these settings is lost"},
		{"End of Data", "Beeper Records:\nDate Time Channel BPM Antenna Power\n07/04/21 10:00:00 11 40 A1 99\nEnd of Data", 8, 88, "beeper"},
		{"End of Data", "Other Records:\n07/04/21 10:00:00 11 40 A1 99\nEnd of Data", 8, 87, `under "Other Records:"`},
	} {
		got := mustDecode(t, strings.Replace(sampleText(t, "legacy.txt"), c.old, c.new, 1), decode.Options{})
		i := slices.IndexFunc(got.problems, func(p decode.Problem) bool { return p.Rejected })
		if len(got.rows) != c.rows || i < 0 || got.problems[i].Line != c.line || !strings.Contains(got.problems[i].Cause, c.cause) {
			t.Errorf("%.60q: %d rows and %v, want %d rows and %q on line %d", c.new, len(got.rows), got.problems, c.rows, c.cause, c.line)
		}
	}
}

func TestAChannelOutsideTheTableInForce(t *testing.T) {
	text := strings.Replace(sampleText(t, "legacy.txt"), "  27      150.275    Enabled    Sensor Tag  \n", "", 1)
	text = strings.Replace(text, "07/04/21  09:45:06", "01/05/80  15:00:48", 1)
	got := mustDecode(t, text, decode.Options{})
	equal(t, "a broken clock takes the table of the row before", core(got.rows)[1], "1980-01-05T15:00:48 150.100/999 A1 255 noise")
	equal(t, "a channel with one frequency anywhere", got.rows[3].Frequency, 150275)
	equal(t, "rejected", got.Rejected, 0)
}

func TestARowThatMayHaveLostADigit(t *testing.T) {
	table := func(format string) string {
		text := "Date Time Site Ant Freq Code Power\n"
		for code := 95; code < 105; code++ {
			text += fmt.Sprintf("2022-08-01 05:00:00 3 1 148.760 "+format+" -88\n", code)
		}
		return text
	}
	const row = "2022-08-01 05:00:00 3 1 148.760 14 -88\n"
	port := decode.Options{Stream: true}
	equal(t, "rejected from a port's table of fixed width", run(port, table("%3d")+row).Rejected, 1)
	equal(t, "rejected from one of varying width", run(port, table("%d")+row).Rejected, 0)
	equal(t, "rejected where the width has changed for good", run(port, table("%3d")+strings.Repeat(row, 50)).Rejected, 1)
	file := run(decode.Options{}, table("%3d")+row)
	equal(t, "a file's rows, warnings and rejections", []int{len(file.rows), len(file.problems), file.Rejected}, []int{11, 1, 0})
}
