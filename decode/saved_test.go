package decode_test

import (
	"encoding/binary"
	"regexp"
	"strings"
	"testing"
	"unicode/utf16"

	"pgregory.net/rapid"

	"github.com/redd-telemetry/redd/decode"
)

func toUTF16(order binary.AppendByteOrder, s string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func replacing(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

func rewriting(pattern, with string) func(string) string {
	re := regexp.MustCompile(pattern)
	return func(s string) string { return re.ReplaceAllString(s, with) }
}

// savedForms are the ways in which an editor or a transfer changes a file.
var savedForms = map[string]func(string) string{
	"as written":       func(s string) string { return s },
	"CRLF":             replacing("\n", "\r\n"),
	"CR":               replacing("\n", "\r"),
	"CR CR LF":         replacing("\n", "\r\r\n"),
	"BOM":              func(s string) string { return "\ufeff" + s },
	"UTF-16 LE":        func(s string) string { return toUTF16(binary.LittleEndian, "\ufeffNote 🐟\r\n"+s) },
	"UTF-16 BE":        func(s string) string { return toUTF16(binary.BigEndian, "\ufeff"+s) },
	"UTF-16 LE no BOM": func(s string) string { return toUTF16(binary.LittleEndian, s) },
	"UTF-16 BE no BOM": func(s string) string { return toUTF16(binary.BigEndian, s) },
	"Windows-1252":     replacing("°", "\xb0"),
	"note above":       func(s string) string { return "Rivi\xe8re, by Jo\n2024-08-02 10:00 checked the time and code\n\n" + s },
	"trailing blanks":  replacing("\n", "  \t\n"),
	"Ctrl-Z":           func(s string) string { return s + "\x1a" },
	"no last line end": func(s string) string { return strings.TrimSuffix(s, "\n") },
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	eachSample(t, func(t *testing.T, s sample, text string, o decode.Options) {
		for form, save := range savedForms {
			got := mustDecode(t, save(text), o)
			equal(t, form, describeRows(got.rows), s.rows)
			equal(t, form+": statuses", describeStatuses(got.statuses), s.statuses)
			equal(t, form+": rejected", got.Rejected, 0)
		}
	})
}

// throughSpreadsheet makes a cell of every word, strips zeros from numbers, and pads each line.
func throughSpreadsheet(text, separator, decimalMark, date string) string {
	text = rewriting(`\b0?(\d\d?)/0?(\d\d?)/(\d\d) `, date+" ")(text)
	number := regexp.MustCompile(`^[-+]?\d+(\.\d+)?$`)
	var out strings.Builder
	for line := range strings.Lines(text) {
		var cells []string
		if strings.HasPrefix(line, " ") {
			cells = []string{""}
		}
		for _, cell := range strings.Fields(line) {
			if number.MatchString(cell) {
				if cell = strings.TrimPrefix(cell, "+"); strings.Contains(cell, ".") {
					cell = strings.Replace(strings.TrimSuffix(strings.TrimRight(cell, "0"), "."), ".", decimalMark, 1)
				} else if cell = strings.TrimLeft(cell, "0"); cell == "" {
					cell = "0"
				}
			}
			if strings.Contains(cell, ",") && separator != ";" {
				cell = `"` + cell + `"`
			}
			cells = append(cells, cell)
		}
		out.WriteString(strings.Join(cells, separator) + strings.Repeat(separator, max(0, 20-len(cells))) + "\r\n")
	}
	return out.String()
}

func TestTripThroughASpreadsheet(t *testing.T) {
	for _, name := range []string{"legacy.txt", "crto.dta", "daynumber.txt", "srx400.dmp", "srx1200.txt", "orion.txt"} {
		text := sampleText(t, name)
		for form, saved := range map[string]string{
			"US tabs":       throughSpreadsheet(text, "\t", ".", "$1/$2/20$3"),
			"US commas":     throughSpreadsheet(text, ",", ".", "$1/$2/20$3"),
			"German":        throughSpreadsheet(text, ";", ",", "$2.$1.20$3"),
			"British":       throughSpreadsheet(text, ",", ".", "$2/$1/20$3"),
			"French tabs":   throughSpreadsheet(text, "\t", ",", "$2/$1/20$3"),
			"ISO":           throughSpreadsheet(text, ",", ".", "20$3-$1-$2"),
			"a line a cell": rewriting(`(?m)^(.+)$`, `"$1",,`)(text),
		} {
			got := run(decode.Options{}, saved)
			equal(t, name+", "+form, describeRows(got.rows), samples[name].rows)
			equal(t, name+", "+form+": statuses", len(got.statuses), len(samples[name].statuses))
			equal(t, name+", "+form+": problems", got.problems, nil)
		}
	}
}

func TestCutsBetweenWritesChangeNothing(t *testing.T) {
	eachSample(t, func(t *testing.T, _ sample, text string, o decode.Options) {
		for form, save := range savedForms {
			saved := save(text)
			oneByOne := make([]string, len(saved))
			for i := range oneByOne {
				oneByOne[i] = saved[i : i+1]
			}
			equal(t, form, run(o, oneByOne...), run(o, saved))
		}
		rapid.Check(t, func(rt *rapid.T) {
			o.Stream = rapid.Bool().Draw(rt, "stream")
			at := rapid.IntRange(0, len(text)).Draw(rt, "at")
			damaged := savedForms["CRLF"](text[:at]) + string(rapid.SliceOf(rapid.Byte()).Draw(rt, "junk")) + text[at:]
			var pieces []string
			for rest := damaged; rest != ""; {
				n := rapid.IntRange(0, min(len(rest), 300)).Draw(rt, "size")
				n = max(n, len(pieces)%2)
				pieces, rest = append(pieces, rest[:n]), rest[n:]
			}
			equal(rt, "result", run(o, pieces...), run(o, damaged))
		})
	})
}

func TestWhatIsNoLogIsRefusedWithItsCause(t *testing.T) {
	var binaryDownload []byte
	for i := range 3 << 20 {
		binaryDownload = append(binaryDownload, byte(i*i>>3))
	}
	for _, c := range []struct{ text, want string }{
		{"", "empty"},
		{"\ufeff\r\n", "empty"},
		{string(binaryDownload), "export it as text"},
		{string(binaryDownload[:700]), "export it as text"},
		{strings.Repeat("\x00", 4096), "export it as text"},
		{"\xd0\xcf\x11\xe0\xa1\xb1", ".xls"},
		{"%PDF-1.7\n", "PDF"},
		{"Dear all,\nthe fish are in.\n", "no headings"},
		{strings.Repeat("x", 2<<20), "no headings"},
		{"fish,frequency,code,released\nA,149.5,4,2024-08-01\n", "line 1: the header \"fish frequency code released\" has no time column"},
		{"time,code,code,frequency\n", "two code columns"},
		{"time,channel,code\n2024-08-01 10:00:00,3,4\n", "line 2: channel 3 is in no scan table; set channels"},
	} {
		if got := run(decode.Options{}, c.text); !strings.Contains(got.err, c.want) || len(got.rows) > 0 {
			t.Errorf("%.30q gave %d rows and the error %q, want one with %q", c.text, len(got.rows), got.err, c.want)
		}
	}
}
